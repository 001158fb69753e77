import image from "../asm/kernel.img";

/** The tiny kernel, as a disk that starts with its boot sector. Assembled from `asm/kernel.asm`. */
export const kernelImage: Uint8Array = image;
