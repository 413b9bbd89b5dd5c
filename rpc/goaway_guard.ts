/**
 * Works around denoland/deno#36788. A GOAWAY makes `node:http2` destroy its session from inside
 * nghttp2's callback, and nghttp2 then goes on using the freed session, which can abort the
 * process, client or server. Destroying such a session one turn of the event loop later is safe.
 */

import http2 from "node:http2";
import { PassThrough } from "node:stream";
import { setImmediate } from "node:timers";

/** Patches the class, because grpc-js gives no access to its sessions. */
export function guardAgainstGoaway(): void {
  const prototype = sessionPrototype();
  const { destroy } = prototype;
  prototype.destroy = function (this: http2.Http2Session, ...reason): void {
    // A GOAWAY either closes the session first, or destroys it with this error.
    const code = (reason[0] as { code?: string } | undefined)?.code;
    if (this.closed || code === "ERR_HTTP2_SESSION_ERROR") {
      setImmediate(() => destroy.apply(this, reason));
    } else destroy.apply(this, reason);
  };
}

/** The class is not exported, so it is taken from a session that has no network beneath it. */
function sessionPrototype(): http2.Http2Session {
  const session = http2.connect("http://localhost", { createConnection: () => new PassThrough() });
  session.on("error", () => {}).destroy();
  return Object.getPrototypeOf(Object.getPrototypeOf(session));
}
