// The nodes in FLOTILLA_URLS, and the credentials that they need if they are secured.

import { readFileSync } from "node:fs";
import { env } from "node:process";

export const urls = env.FLOTILLA_URLS.split(",");

export const connection = {
  nodes: urls,
  requestTimeout: 120_000,
  ...(env.FLOTILLA_API_KEY && {
    auth: { apiKey: env.FLOTILLA_API_KEY },
    tls: { ca: readFileSync(env.FLOTILLA_CA) },
  }),
};
