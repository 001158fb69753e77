export { Port61, type Port61Events, type Port61Options, type Port61Snapshot } from "./port61.js";
