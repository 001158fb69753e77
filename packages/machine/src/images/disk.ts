import type { DiskImage, Geometry } from "./identify.js";

export const SECTOR = 512;

/** An image as sectors. Past its end they are zeros, and what the guest writes is kept apart from it. */
export class Disk {
  readonly kind: DiskImage["kind"];
  /** Its shape as drive 0, and as drive 0x80. */
  readonly floppy: Geometry;
  readonly geometry: Geometry;
  readonly sectorCount: number;
  private readonly image: Uint8Array;
  private readonly written = new Map<number, Uint8Array>();

  constructor({ kind, bytes, floppy }: DiskImage) {
    this.kind = kind;
    this.floppy = floppy;
    this.image = bytes;
    const cylinders = Math.max(3, Math.ceil(bytes.length / (16 * 63 * SECTOR)));
    // An unpadded image does not say what it was made for. Most that count in tracks were made for a floppy.
    const geometry = kind === "hard-disk" ? { cylinders, heads: 16, sectors: 63 } : floppy;
    this.geometry = geometry;
    this.sectorCount = geometry.cylinders * geometry.heads * geometry.sectors;
  }

  read(lba: number): Uint8Array {
    const sector = new Uint8Array(SECTOR);
    sector.set(this.written.get(lba) ?? this.image.subarray(lba * SECTOR, (lba + 1) * SECTOR));
    return sector;
  }

  /** Keeps `sector`. */
  write(lba: number, sector: Uint8Array): void {
    this.written.set(lba, sector);
  }
}
