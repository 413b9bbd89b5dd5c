/** The process of one case. It takes the case, a directory and an amount, and prints JSON. */
import { endChild } from "../child.ts";
import { type CaseName, CASES } from "./cases.ts";

const [name, directory, amount] = Deno.args;
console.log(JSON.stringify(await CASES[name as CaseName].measure(directory, Number(amount))));
endChild();
