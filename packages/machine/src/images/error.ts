export const MAX_IMAGE_BYTES: number = 256 * 1024 * 1024;

export type ImageProblem =
  | "empty"
  | "too-large"
  | "cut"
  | "no-boot-signature"
  | "source-text"
  | "iso"
  | "foreign-format"
  | "elf-64"
  | "not-multiboot"
  | "bad-multiboot"
  | "outside-memory";

/** An image that cannot boot. The message is one line with the cause and the remedy, and no text from the file. */
export class ImageError extends Error {
  override readonly name = "ImageError";
  readonly code: ImageProblem;

  /** @internal */
  constructor(code: ImageProblem, cause: string, remedy: string) {
    super(`${cause}. ${remedy}.`);
    this.code = code;
  }
}

/** The error for a file over `MAX_IMAGE_BYTES`, for hosts that look at its size before they read it. */
export function imageTooLarge(bytes: number): ImageError {
  return new ImageError(
    "too-large",
    `The image is ${Math.ceil(bytes / 2 ** 20)} MiB, over the limit of ${MAX_IMAGE_BYTES / 2 ** 20} MiB`,
    "Make a smaller disk, or pass the kernel itself",
  );
}
