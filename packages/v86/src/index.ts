export { withFastPolling } from "./fast-polling.js";
export {
  type Installed,
  type InstallOptions,
  install,
  type SoundOutput,
  type V86Emulator,
} from "./install.js";
