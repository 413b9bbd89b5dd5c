/**
 * Amethyst as an abstract-level database, for programs and modules of the Level ecosystem.
 *
 * @module
 */

export { AmethystLevel } from "./amethyst_level.ts";
export type { OpenOptions } from "./options.ts";
