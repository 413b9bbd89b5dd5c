// Runs the examples of docs/grpc.md as written. Needs python3-grpcio, python3-protobuf and protoc.
import { fileURLToPath } from "node:url";
import { assertEquals, assertStringIncludes } from "../assert.ts";
import { succeed, workspace } from "../cli/process.ts";

const BUF = "npm:@bufbuild/buf@1.76.0/buf";
const PROTOS = fileURLToPath(new URL("../../protos", import.meta.url));
const manual = await Deno.readTextFile(new URL("../../docs/grpc.md", import.meta.url));

function example(containing, { address }) {
  const blocks = Array.from(manual.matchAll(/^```\w+\n(.*?)^```$/gms), (match) => match[1]);
  return blocks.find((block) => block.includes(containing)).replaceAll("127.0.0.1:50051", address);
}

Deno.test("the proto passes buf lint", async () => {
  assertEquals(
    await succeed([Deno.execPath(), "run", "-A", "--no-config", "--no-lock", BUF, "lint", PROTOS]),
    "",
  );
});

Deno.test("the manual's Deno and Python examples work", async () => {
  using here = workspace();
  await using server = await here.serve("--port 0");
  const client = import.meta.resolve("../../rpc/client.ts");
  const script = example("await connect", server).replace("@amethyst/store/client", client);
  assertEquals(await succeed([Deno.execPath(), "eval", script]), "fruit/plum purple\n");
  await Deno.symlink(PROTOS, here.path("protos"));
  await succeed(["sh", "-ec", example("protoc ", server)], here);
  assertEquals(
    await succeed(["/usr/bin/python3", "-c", example("import grpc", server)], here),
    "b'green'\nb'fruit/lime' b'green'\nb'fruit/plum' b'purple'\n",
  );
});

Deno.test("the manual's buf curl examples work through reflection alone", async () => {
  using here = workspace();
  await using server = await here.serve("--port 0");
  const buf = `buf() { "${Deno.execPath()}" run -A ${BUF} "$@"; }\n`;
  const output = await succeed(["sh", "-ec", buf + example("buf curl", server)], here);
  for (const part of ['"value": "dmlvbGV0"', '"key": "Y29sb3Vy"', "expiresAtMs", "logicalBytes"]) {
    assertStringIncludes(output, part);
  }
  assertStringIncludes(output, '"status": "SERVING"');
});
