import { join } from "node:path";

export const LOCK_NAME = "LOCK";
export const MANIFEST_NAME = "MANIFEST";
export const NEXT_MANIFEST_NAME = "MANIFEST.next";

export type NumberedKind = "log" | "segment";

const EXTENSIONS: Record<NumberedKind, string> = { log: "wal", segment: "sst" };

export function fileName(kind: NumberedKind, number: number): string {
  return `${String(number).padStart(8, "0")}.${EXTENSIONS[kind]}`;
}

export function filePath(directory: string, kind: NumberedKind, number: number): string {
  return join(directory, fileName(kind, number));
}

/** The name of a store's file that `name` would be taken for by a disk that ignores letter case. */
export function confusableName(name: string): string | undefined {
  const lower = name.toLowerCase();
  const isNumbered =
    fileNumbers([lower], "log").length + fileNumbers([lower], "segment").length > 0;
  const ours = isNumbered
    ? lower
    : [MANIFEST_NAME, NEXT_MANIFEST_NAME].find((own) => own.toLowerCase() === lower);
  return ours === name ? undefined : ours;
}

/** The numbers of the files of one kind, ascending. Other names are none of the store's business. */
export function fileNumbers(names: readonly string[], kind: NumberedKind): number[] {
  const numbers: number[] = [];
  for (const name of names) {
    const number = Number.parseInt(name, 10);
    if (number > 0 && number < 2 ** 32 && name === fileName(kind, number)) numbers.push(number);
  }
  return numbers.sort((left, right) => left - right);
}
