import { VIOLET } from "../report/chart.ts";

/** Tiered and leveled look as they do on the status page. */
export const COLOURS = { adaptive: "#1a9e77", tiered: "#eb9a1c", leveled: VIOLET };
