/** The only file that imports grpc-js, which is not safe on Deno without the guard. */

import { guardAgainstGoaway } from "./goaway_guard.ts";

export * as grpc from "npm:@grpc/grpc-js@1.14.7";

guardAgainstGoaway();
