// Requests that must not wait for one of the browser's six connections to the daemon, which all its tabs share.
//
// The Fetch standard keeps connections without credentials (cookies, client certificates) in a pool of their own, and
// nothing else of the dashboard uses that pool. A proxy may insist on credentials, so the request also goes the
// ordinary way. It must therefore be one that can be repeated.
const PATIENCE = 5000; // ms

function isFromDaemon({ ok, headers }: Response): boolean {
  return ok || headers.get("Content-Type")?.includes("problem+json") === true;
}

/** For the client's `fetch` option. The request outlasts the page. */
export function urgentFetch(request: Request): Promise<Response> {
  const send = (credentials: RequestCredentials): Promise<Response> =>
    fetch(request.clone(), {
      credentials,
      priority: "high",
      cache: "no-store",
      keepalive: true,
      signal: AbortSignal.timeout(PATIENCE),
    });
  const [spare, ordinary] = [send("omit"), send("same-origin")];
  return Promise.any([spare.then((response) => (isFromDaemon(response) ? response : ordinary)), ordinary]);
}
