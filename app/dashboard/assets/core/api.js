import { saveFile } from "./files.js";

const PAGE_SIZE = 20_000;
const MOST_REMEMBERED = 24;
const READ_TIMEOUT_MS = 60_000;

/** A refusal by the API, or with status 0, no answer at all. */
export class Problem extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

/** A promise's value, or null if the thing does not exist, or does not yet. */
export function orNull(promise) {
  return promise.catch((error) => {
    if (error.status === 404 || error.status === 409) return null;
    throw error;
  });
}

/** The API as one token sees it. Paths are relative to `base`. */
export class Api {
  #token;
  #base;
  #remembered = new Map();

  constructor(token, base = "v1") {
    this.#token = token;
    this.#base = base;
  }

  ofMarket(id) {
    return new Api(this.#token, `v1/markets/${encodeURIComponent(id)}`);
  }

  async get(path, query) {
    const signal = AbortSignal.timeout(READ_TIMEOUT_MS);
    return (await this.#request(path, query, { signal })).json();
  }

  /** Every item of a list. */
  async list(path, query) {
    let [items, cursor] = [[], null];
    do {
      const page = await this.get(path, { ...query, limit: PAGE_SIZE, cursor });
      [items, cursor] = [items.concat(page.items), page.next];
    } while (cursor);
    return items;
  }

  /** `body` is a FormData of files, or anything that JSON can hold. */
  async send(method, path, body, query) {
    const encoded = body instanceof FormData ? body : JSON.stringify(body);
    const response = await this.#request(path, query, { method, body: encoded });
    this.#remembered.clear();
    return response.status === 204 ? null : response.json();
  }

  async download(path, query, fileName) {
    saveFile(await (await this.#request(path, query)).blob(), fileName);
  }

  /** Spares a large reply from being read at every refresh. Any write forgets them all. */
  remember(key, seconds, load) {
    const known = this.#remembered.get(key);
    const entry = known?.until > Date.now() ? known : this.#load(key, seconds, load);
    this.#remembered.delete(key);
    this.#remembered.set(key, entry);
    const [leastRecent] = this.#remembered.keys();
    if (this.#remembered.size > MOST_REMEMBERED) this.#remembered.delete(leastRecent);
    return entry.value;
  }

  #load(key, seconds, load) {
    const value = load();
    value.catch(() => this.#remembered.delete(key));
    return { value, until: Date.now() + seconds * 1000 };
  }

  async #request(path, query = {}, options = {}) {
    const address = [this.#base, path].filter(Boolean).join("/") + queryString(query);
    const headers = { Authorization: `Bearer ${this.#token}` };
    const response = await fetch(address, { ...options, headers, cache: "no-store" }).catch(() => {
      throw new Problem(0, "the server does not answer");
    });
    if (response.ok) return response;
    const problem = await response.json().catch(() => ({}));
    throw new Problem(response.status, problem.detail ?? `the server answered ${response.status}`);
  }
}

function queryString(query) {
  const pairs = Object.entries(query)
    .flatMap(([name, values]) => [values].flat().map((value) => [name, value]))
    .filter(([, value]) => value !== null && value !== undefined);
  return pairs.length ? `?${new URLSearchParams(pairs)}` : "";
}
