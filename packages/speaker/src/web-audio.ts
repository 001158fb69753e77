export { type WebAudioOptions, WebAudioOutput } from "./web-audio/output.js";
