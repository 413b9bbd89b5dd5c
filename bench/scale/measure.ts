/** The process of one phase. It takes the phase, a directory and the settings, and prints JSON. */
import { endChild } from "../child.ts";
import { read, write } from "./phases.ts";

const [phase, directory, settings] = Deno.args;
const measure = phase === "write" ? write : read;
console.log(JSON.stringify(await measure(directory, JSON.parse(settings))));
endChild();
