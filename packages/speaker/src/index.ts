export { type SoundSource, Speaker, type SpeakerOptions, type SpeakerSnapshot } from "./speaker.js";
export { encodeWav, wavData, wavHeader } from "./wav.js";
