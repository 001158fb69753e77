/** INT 13h. */
import { type Disk, SECTOR } from "../images/disk.js";
import type { Geometry } from "../images/identify.js";
import { Bda, type Call } from "./call.js";
import { Entry, SEGMENT } from "./rom.js";

const enum Status {
  Ok,
  BadCommand,
  NotFound = 0x04,
  TimedOut = 0x80,
}

const HARD_DISK = 0x80;
const MOST_SECTORS = 128;
/** Reset, seek, recalibrate, test and their kin. */
const NOTHING_TO_DO = [0x00, 0x09, 0x0c, 0x0d, 0x10, 0x11, 0x14, 0x16, 0x17, 0x47];

export function bootDrive(disk: Disk): number {
  return disk.kind === "floppy" ? 0 : HARD_DISK;
}

/** Size does not prove what an image was made for, so it is in both drives, and both have the extensions. */
function geometryOf(disk: Disk, drive: number): Geometry | undefined {
  if (drive === 0) return disk.floppy;
  return drive === HARD_DISK ? disk.geometry : undefined;
}

/** The low bits of the function choose: 2 reads, 3 writes and 4 verifies. */
function transfer(call: Call, disk: Disk, lba: number, count: number, address: number): Status {
  const action = call.registers.ah & 7;
  if (count > MOST_SECTORS) return Status.BadCommand;
  if (lba + count > disk.sectorCount) return Status.NotFound;
  for (let i = 0; i < count; i++) {
    if (action === 2) call.write(address + i * SECTOR, disk.read(lba + i));
    else if (action === 3) disk.write(lba + i, call.read(address + i * SECTOR, SECTOR));
  }
  return Status.Ok;
}

function transferChs(call: Call, disk: Disk, { heads, sectors }: Geometry): Status {
  const { al, ch, cl, dh, bx } = call.registers;
  const cylinder = ch | ((cl & 0xc0) << 2);
  const sector = cl & 0x3f;
  // An unpadded image's first track is as long as a hard disk's.
  const longest = disk.kind === "boot-sector" && cylinder === 0 && dh === 0 ? 63 : sectors;
  if (al === 0 || sector === 0) return Status.BadCommand;
  if (sector > longest || dh >= heads) return Status.NotFound;
  return transfer(call, disk, (cylinder * heads + dh) * sectors + sector - 1, al, call.at("es", bx));
}

function transferPacket(call: Call, disk: Disk): Status {
  const { memory } = call;
  const packet = call.at("ds", call.registers.si);
  const flat = memory.read32(packet + 4) === 0xffffffff && memory.read8(packet) >= 0x18;
  const address = flat
    ? memory.read32(packet + 16)
    : 16 * memory.read16(packet + 6) + memory.read16(packet + 4);
  const lba = memory.read32(packet + 8) + memory.read32(packet + 12) * 2 ** 32;
  const status = transfer(call, disk, lba, memory.read16(packet + 2), address);
  if (status !== Status.Ok) memory.write16(packet + 2, 0);
  return status;
}

function describe({ registers }: Call, { cylinders, heads, sectors }: Geometry): void {
  if (registers.dl === 0) {
    registers.bx = sectors > 21 ? 5 : sectors > 15 ? 4 : sectors === 15 ? 2 : cylinders > 40 ? 3 : 1;
    registers.es = SEGMENT;
    registers.di = Entry.DisketteTable;
  }
  registers.al = 0;
  registers.ch = cylinders - 1;
  registers.cl = (((cylinders - 1) >> 8) << 6) | sectors;
  registers.dh = heads - 1;
  registers.dl = 1;
}

function describeExtended(call: Call, disk: Disk, { cylinders, heads, sectors }: Geometry): Status {
  const { memory } = call;
  const buffer = call.at("ds", call.registers.si);
  if (memory.read16(buffer) < 0x1a) return Status.BadCommand;
  const words = [0x0002001a, cylinders, heads, sectors, disk.sectorCount, 0];
  for (const [i, word] of words.entries()) memory.write32(buffer + 4 * i, word);
  memory.write16(buffer + 0x18, SECTOR);
  return Status.Ok;
}

/** Returns the status, or undefined if AH holds something else. */
function serve(call: Call, disk: Disk, geometry: Geometry): Status | undefined {
  const { registers } = call;
  const { ah } = registers;
  if (ah === 0x01) return call.memory.read8(Bda.DiskStatus);
  if (ah >= 0x02 && ah <= 0x04) {
    const status = transferChs(call, disk, geometry);
    if (status !== Status.Ok) registers.al = 0;
    return status;
  }
  if (ah === 0x08) {
    describe(call, geometry);
    return Status.Ok;
  }
  if (ah === 0x15) {
    registers.ah = registers.dl === 0 ? 1 : 3;
    if (registers.dl !== 0) [registers.cx, registers.dx] = [disk.sectorCount >> 16, disk.sectorCount];
    return undefined;
  }
  if (NOTHING_TO_DO.includes(ah)) return Status.Ok;
  if (ah === 0x41 && registers.bx === 0x55aa) {
    [registers.ah, registers.bx, registers.cx] = [0x21, 0xaa55, 1];
    return undefined;
  }
  if (ah >= 0x42 && ah <= 0x44) return transferPacket(call, disk);
  return ah === 0x48 ? describeExtended(call, disk, geometry) : Status.BadCommand;
}

export function diskService(call: Call, disk: Disk | undefined): void {
  const { dl } = call.registers;
  const geometry = disk && geometryOf(disk, dl);
  const absent = dl < HARD_DISK ? Status.TimedOut : Status.BadCommand;
  const status = disk && geometry ? serve(call, disk, geometry) : absent;
  call.memory.write8(Bda.DiskStatus, status ?? Status.Ok);
  if (status === undefined) call.setCarry(false);
  else call.finish(status);
}
