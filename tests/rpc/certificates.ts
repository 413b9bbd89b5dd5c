// Throwaway certificates, made afresh for each run.
import { generateKeyPairSync } from "node:crypto";
import forge from "npm:node-forge@1.3.1";

/** Makes an authority, or with `issuer` a certificate for localhost and `ip`. */
export function certificate(name, issuer?, ip = "127.0.0.1") {
  const { publicKey, privateKey: key } = generateKeyPairSync("rsa", {
    modulusLength: 2048,
    publicKeyEncoding: { type: "spki", format: "pem" },
    privateKeyEncoding: { type: "pkcs8", format: "pem" },
  });
  const made = forge.pki.createCertificate();
  made.publicKey = forge.pki.publicKeyFromPem(publicKey);
  made.serialNumber = "01";
  made.validity.notBefore = new Date(Date.now() - 60_000);
  made.validity.notAfter = new Date(Date.now() + 3_600_000);
  made.setSubject([{ name: "commonName", value: name }]);
  made.setIssuer([{ name: "commonName", value: issuer?.name ?? name }]);
  const altNames = [{ type: 2, value: "localhost" }, { type: 7, ip }];
  made.setExtensions([
    issuer ? { name: "subjectAltName", altNames } : { name: "basicConstraints", cA: true },
  ]);
  made.sign(forge.pki.privateKeyFromPem(issuer?.key ?? key), forge.md.sha256.create());
  return { name, key, cert: forge.pki.certificateToPem(made) };
}
