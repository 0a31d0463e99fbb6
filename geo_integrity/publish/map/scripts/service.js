// Requests to the service. An answer from other results than the page's own is never shown: the page loads anew.

import { DATA } from "map/data.js";
import { isKnown, language, word } from "map/words.js";

const PATIENCE_MS = 60_000;
const WATCH_MS = 10_000;
const NO_ANSWER = [502, 503, 504];
/** The revision that the page showed before it loaded anew, if it did. */
const LEFT = history.state?.left;

/** The service refused or did not answer, with a message for the reader. */
export class ServiceFault extends Error {}

export const service = { isDown: false, isStale: false, hasFollowed: isKnown(LEFT) && LEFT !== DATA.revision };
if (service.hasFollowed) history.replaceState(null, "");

function report(changes) {
  const [wasDown, differs] = [service.isDown, Object.entries(changes).some(([name, value]) => service[name] !== value)];
  Object.assign(service, changes);
  if (differs) document.dispatchEvent(new CustomEvent("service", { detail: { isBack: wasDown && !service.isDown } }));
}

export function serviceUrl(path, parameters = {}) {
  const query = new URLSearchParams(Object.entries(parameters).filter(([, value]) => isKnown(value)));
  const url = new URL(`${DATA.service || "./"}${path}`, location.href);
  url.search = String(query);
  url.username = url.password = ""; // fetch refuses an address that holds a login; the browser sends it by itself
  return url.href;
}

/** The address holds the view, so loading anew shows the same view of the new results. */
export function followResults() {
  history.replaceState({ left: DATA.revision }, "");
  location.reload();
}

/** The response with all its body, or null. Both tell whether the service is up, and which results it has. */
async function fetched(url, options) {
  const answer = await fetch(url, options).then(async (response) => ({ response, body: await response.blob() })).catch(() => null);
  const revision = answer?.response.headers.get("X-Revision") ?? DATA.revision;
  report({ isDown: !answer || NO_ANSWER.includes(answer.response.status), isStale: service.isStale || revision !== DATA.revision });
  return service.isDown ? null : answer;
}

/** `options` are those of `fetch`. A request that has some may take as long as it needs. */
export async function request(path, parameters = {}, options = undefined) {
  const answer = await fetched(serviceUrl(path, { ...parameters, language }), options ?? { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (!answer) throw new ServiceFault(word("service_down"));
  if (service.isStale) {
    if (LEFT !== DATA.revision) followResults(); // or a cache that keeps the old page would make it load for ever
    throw new ServiceFault(word("stale"));
  }
  const { response, body } = answer;
  if (response.ok) return { body, headers: response.headers };
  throw new ServiceFault(body.type.includes("json") ? JSON.parse(await body.text()).detail : word("service_fault", { status: response.status }));
}

export async function ask(path, parameters = {}, options = undefined) {
  return JSON.parse(await (await request(path, parameters, options)).body.text());
}

export const checkService = () => fetched(serviceUrl("conformance"), { signal: AbortSignal.timeout(PATIENCE_MS) });

/** So that a page which is only being looked at learns of new results, too. */
export function watchService() {
  const check = () => document.hidden || checkService();
  setInterval(check, WATCH_MS);
  document.addEventListener("visibilitychange", check);
}

/** For `catch`: what to show in place of an answer. A fault of the page's own is not hidden. */
export const onFault = (show) => (error) => {
  if (!(error instanceof ServiceFault)) throw error;
  return show(error.message);
};
