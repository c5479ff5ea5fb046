// The build variants and the damage that are made by changing a linked ELF file, as sstrip and patchelf do.
import type { BuildVariant } from "../../scenario/capability.ts";
import type { Damage } from "../../scenario/fixture.ts";
import { Elf, PACKED } from "./elf.ts";
import { DT, EM, ET, PF, PT } from "./elf-constants.ts";

export interface Rewrite {
  patches: { offset: number; bytes: Buffer }[];
  /** The file is truncated to this. */
  length?: number;
}

/** Loadable segments must be in order, so only an entry after the last of them can become one. */
export function spareSegmentOf({ segments }: Elf): number {
  const lastLoad = segments.findLastIndex(({ type }) => type === PT.LOAD);
  return segments.findLastIndex(({ type }, index) => type === PT.NOTE && index > lastLoad);
}

function withEmptySegment(elf: Elf, wanted: number): Rewrite {
  const { address = 0, memorySize = 0, alignment = 1 } = elf.segments.findLast(({ type }) => type === PT.LOAD) ?? {};
  const start = Math.ceil((address + memorySize) / alignment) * alignment;
  const [type, flags] = [elf.encode(wanted, 4), elf.encode(PF.R, 4)];
  const place = [0, start, start, 0, 0].map((value) => elf.encode(value));
  const fields = elf.isWide ? [type, flags, ...place] : [type, ...place, flags];
  return {
    patches: [
      { offset: elf.offsetOfSegment(spareSegmentOf(elf)), bytes: Buffer.concat([...fields, elf.encode(alignment)]) },
    ],
  };
}

/** The new p_memsz of each writable, or each read-only, segment that has room up to the end of its last 4 KiB. */
export function paddingsOf({ segments, loads }: Elf, isWritable: boolean): { index: number; size: number }[] {
  return loads.flatMap((load, position) => {
    const size = Math.ceil((load.address + load.memorySize) / 4096) * 4096 - load.address;
    const hasRoom = size > load.memorySize && load.address + size <= (loads[position + 1]?.address ?? Infinity);
    return hasRoom && Boolean(load.flags & PF.W) === isWritable ? { index: segments.indexOf(load), size } : [];
  });
}

function withPadding(elf: Elf, isWritable: boolean): Rewrite {
  return {
    patches: paddingsOf(elf, isWritable).map(({ index, size }) => ({
      offset: elf.offsetOfSegment(index) + 5 * elf.wordSize,
      bytes: elf.encode(size),
    })),
  };
}

function withoutSectionHeaders({ isWide, segments }: Elf): Rewrite {
  const tableOffset = { offset: isWide ? 40 : 32, bytes: Buffer.alloc(isWide ? 8 : 4) };
  const countAndNames = { offset: isWide ? 60 : 48, bytes: Buffer.alloc(4) };
  return {
    patches: [tableOffset, countAndNames],
    length: Math.max(...segments.map(({ offset, fileSize }) => offset + fileSize)),
  };
}

/** In no segment, as an editor of ELF files may leave them. */
function withLateHeaders(elf: Elf): Rewrite {
  const offset = Math.ceil(elf.bytes.length / 8) * 8;
  const bytes = elf.bytes.subarray(elf.offsetOfSegment(0), elf.offsetOfSegment(elf.segments.length));
  return {
    patches: [
      { offset: elf.isWide ? 32 : 28, bytes: elf.encode(offset) },
      { offset, bytes },
    ],
  };
}

/** The file moves up behind a copy of its headers, and its first segment begins after the old ELF header. */
function withUnmappedHeaders(elf: Elf): Rewrite {
  const shift = Math.max(...elf.loads.map(({ alignment }) => alignment));
  const headers = Buffer.from(elf.bytes.subarray(0, elf.offsetOfSegment(elf.segments.length)));
  for (const { offset, bytes } of withoutSectionHeaders(elf).patches) headers.set(bytes, offset);
  for (const [index, { type, offset, address, fileSize, memorySize }] of elf.segments.entries()) {
    const skipped = type === PT.LOAD && offset === 0 ? elf.offsetOfSegment(0) : 0;
    const start = address + skipped;
    const place = [offset + shift + skipped, start, start, fileSize - skipped, memorySize - skipped];
    Buffer.concat(place.map((each) => elf.encode(each))).copy(headers, elf.offsetOfSegment(index) + elf.wordSize);
  }
  return {
    patches: [
      { offset: 0, bytes: Buffer.concat([headers], shift) },
      { offset: shift, bytes: elf.bytes },
    ],
  };
}

function withSonameAsRpath(elf: Elf): Rewrite {
  const index = elf.dynamic.findIndex(([tag]) => tag === DT.SONAME);
  const offset = (elf.segment(PT.DYNAMIC)?.offset ?? 0) + 2 * elf.wordSize * index;
  return { patches: [{ offset, bytes: elf.encode(DT.RPATH) }] };
}

/** p_align is the last member in both classes. */
function withUnalignedTls(elf: Elf): Rewrite {
  const index = elf.segments.findIndex(({ type }) => type === PT.TLS);
  return { patches: [{ offset: elf.offsetOfSegment(index + 1) - elf.wordSize, bytes: elf.encode(0) }] };
}

/** The start files' weak references to transactional memory, which nothing defines, so their words stay 0. */
export function spareRelocationsOf({ relocations, symbols }: Elf): number[] {
  return relocations
    .filter(({ type }) => type !== PACKED)
    .flatMap(({ symbol, isCall }, index) => (!isCall && symbols[symbol]?.name.startsWith("_ITM_") ? index : []));
}

/** All zero, as a linker leaves an entry that it has reserved and then not needed. */
function withNullRelocations(elf: Elf): Rewrite {
  const [table, words] = elf.value(DT.RELA) === undefined ? [DT.REL, 2] : [DT.RELA, 3];
  const bytes = Buffer.alloc(words * elf.wordSize);
  return {
    patches: spareRelocationsOf(elf).map((index) => ({ offset: elf.offsetOf(table) + index * bytes.length, bytes })),
  };
}

/** The gABI gives a meaning only to the order of the DT_NEEDED entries. */
function withReversedDynamic(elf: Elf): Rewrite {
  const others = elf.dynamic.filter(([tag]) => tag !== DT.NEEDED).reverse();
  return withDynamic(elf, [...others, ...elf.dynamic.filter(([tag]) => tag === DT.NEEDED)]);
}

/** Each such entry becomes PT_NULL. */
function withoutSegments(elf: Elf, wanted: number): Rewrite {
  const indexes = elf.segments.flatMap(({ type }, index) => (type === wanted ? index : []));
  return { patches: indexes.map((index) => ({ offset: elf.offsetOfSegment(index), bytes: Buffer.alloc(4) })) };
}

const REWRITES: Partial<Record<BuildVariant | Damage, (elf: Elf) => Rewrite>> = {
  "other-machine": (elf) => ({ patches: [{ offset: 18, bytes: elf.encode(EM.VAX, 2) }] }),
  "other-type": (elf) => ({ patches: [{ offset: 16, bytes: elf.encode(ET.CORE, 2) }] }),
  "other-class": ({ isWide }) => ({ patches: [{ offset: 4, bytes: Buffer.of(isWide ? 1 : 2) }] }),
  "no-dynamic-section": (elf) => withoutSegments(elf, PT.DYNAMIC),
  "no-segments": (elf) => withoutSegments(elf, PT.LOAD),
  "late-headers": withLateHeaders,
  "unmapped-headers": withUnmappedHeaders,
  "both-run-paths": withSonameAsRpath,
  "empty-segment": (elf) => withEmptySegment(elf, PT.LOAD),
  "empty-tls-segment": (elf) => withEmptySegment(elf, PT.TLS),
  "padded-code": (elf) => withPadding(elf, false),
  "padded-data": (elf) => withPadding(elf, true),
  "unaligned-tls": withUnalignedTls,
  "no-flags-1": (elf) =>
    withDynamic(
      elf,
      elf.dynamic.filter(([tag]) => tag !== DT.FLAGS_1),
    ),
  "null-relocations": withNullRelocations,
  "reversed-dynamic": withReversedDynamic,
  "no-section-headers": withoutSectionHeaders,
};

export function isRewrite(variant: BuildVariant | Damage): boolean {
  return variant in REWRITES;
}

export function rewriteOf(variant: BuildVariant | Damage, file: Buffer): Rewrite | undefined {
  return Elf.recognises(file) ? REWRITES[variant]?.(new Elf(file)) : undefined;
}

export function rewritten(before: Buffer, { patches, length }: Rewrite): Buffer {
  const ends = patches.map(({ offset, bytes }) => offset + bytes.length);
  const after = Buffer.concat([before], length ?? ends.reduce((a, b) => Math.max(a, b), before.length));
  for (const { offset, bytes } of patches) bytes.copy(after, offset);
  return after;
}

/** Replaces the dynamic entries with as many or fewer. */
export function withDynamic(elf: Elf, entries: Elf["dynamic"]): Rewrite {
  const words = entries.flat().map((each) => elf.encode(each));
  const bytes = Buffer.concat(words, 2 * elf.wordSize * elf.dynamic.length);
  return { patches: [{ offset: elf.segment(PT.DYNAMIC)?.offset ?? 0, bytes }] };
}
