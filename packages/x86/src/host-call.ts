import { checkInteger } from "@pc/check";

/** The instruction that calls `host.hostCall(service)` from ROM. Anywhere else it is UD0, and raises #UD. */
export function hostCallBytes(service: number): number[] {
  checkInteger("service", service, 0, 0xff);
  return [0x0f, 0xff, service];
}
