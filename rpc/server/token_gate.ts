import { bearerCheck } from "../access.ts";
import { grpc } from "../grpc.ts";

const HEALTH_PATH = "/grpc.health.v1.Health/";

/** Refuses calls without the token on their headers alone, before any of their message is read. */
export function tokenGate(token: string): grpc.ServerInterceptor {
  const accepts = bearerCheck(token);
  return (method, call) => {
    if (method.path.startsWith(HEALTH_PATH)) return new grpc.ServerInterceptingCall(call);
    const onReceiveMetadata = (metadata: grpc.Metadata, next: (m: grpc.Metadata) => void): void => {
      const header = metadata.get("authorization")[0]?.toString();
      if (accepts(header)) return next(metadata);
      call.sendStatus({
        code: grpc.status.UNAUTHENTICATED,
        details: header === undefined
          ? 'This server needs a token. Send it as "authorization: Bearer TOKEN".'
          : "The token is not this server's.",
      });
    };
    return new grpc.ServerInterceptingCall(call, { start: (next) => next({ onReceiveMetadata }) });
  };
}
