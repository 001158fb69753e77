/** Builds every workspace member, or those named: `build.ts [--no-types] [pit cli ...]`. */
import { parseArgs } from "node:util";
import { buildMembers } from "./builder.js";
import { members } from "./workspace.js";

const { values, positionals } = parseArgs({
  options: { "no-types": { type: "boolean" } },
  allowPositionals: true,
});
const unknown = positionals.find((id) => !members.some((member) => member.id === id));
if (unknown) throw new Error(`No package or app is called "${unknown}"`);
const chosen = members.filter(({ id }) => positionals.length === 0 || positionals.includes(id));
await buildMembers(chosen, { types: !values["no-types"] });
