/**
 * Verifies a LevelDB write-ahead log. LevelDB itself skips damaged records in silence and then deletes the
 * file, so this runs first. The file is a series of 32 KiB pages of fragments, each with a header: a masked
 * CRC-32C (4 bytes) of the type and the payload, the payload's length (2), and the type (1).
 */
const PAGE_BYTES = 32768;
const HEADER_BYTES = 7;
const SECTOR_BYTES = 512;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0x82f63b78 : crc >>> 1;
  return crc;
});

/** The offset of the first damaged fragment. A last write that a crash cut short is not damage. */
export function findLogDamage(log: Buffer): number | undefined {
  let offset = 0;
  while (offset + HEADER_BYTES <= log.length) {
    const roomInPage = PAGE_BYTES - (offset % PAGE_BYTES);
    if (roomInPage < HEADER_BYTES) {
      offset += roomInPage;
      continue;
    }
    const size = HEADER_BYTES + log.readUInt16LE(offset + 4);
    if (size > roomInPage) return offset;
    const end = offset + size;
    if (end > log.length) return hasWrongLength(log, offset) ? offset : undefined;
    if (checksum(log, offset + 6, end) !== log.readUInt32LE(offset)) {
      return endsInBlankSectors(log, offset, end) ? undefined : offset;
    }
    offset = end;
  }
  return undefined;
}

function checksum(bytes: Buffer, start: number, end: number): number {
  let crc = -1;
  for (let index = start; index < end; index++) crc = extend(crc, bytes[index]);
  return masked(crc);
}

function extend(crc: number, byte: number): number {
  return CRC_TABLE[(crc ^ byte) & 0xff] ^ (crc >>> 8);
}

function masked(running: number): number {
  const crc = ~running;
  return (((crc >>> 15) | (crc << 17)) + 0xa282ead8) >>> 0;
}

/** A fragment that claims to pass the end of the file is whole if its checksum fits some shorter length. */
function hasWrongLength(log: Buffer, offset: number): boolean {
  const expected = log.readUInt32LE(offset);
  let crc = -1;
  for (let index = offset + 6; index < log.length; index++) {
    crc = extend(crc, log[index]);
    if (masked(crc) === expected) return true;
  }
  return false;
}

/** After a power cut, a file may have grown by sectors that were never filled. */
function endsInBlankSectors(log: Buffer, start: number, end: number): boolean {
  let blank = log.length;
  while (blank > start && log[blank - 1] === 0) blank--;
  return blank === start || Math.ceil(blank / SECTOR_BYTES) * SECTOR_BYTES < end;
}
