import { VIOLET } from "../report/chart.ts";
import type { Contestant } from "./plan.ts";

/** Tiered and leveled look as they do on the status page. */
export const COLOURS: Record<Contestant, string> = {
  "adaptive": "#1a9e77",
  "tiered": "#eb9a1c",
  "leveled": VIOLET,
  "classic-level": "#9aa4ae",
  "rocksdb-js": "#59636e",
};
