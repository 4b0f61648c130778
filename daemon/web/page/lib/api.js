export class ApiError extends Error {
  /** @param {number} status 0 if there was no answer. @param {string} words */
  constructor(status, words) {
    super(words);
    this.status = status;
  }
}

/**
 * Relative, so that the page also works under a proxy's prefix.
 * @param {string} path
 * @param {Record<string, string | number | undefined>} [query]
 */
export function apiAddress(path, query = {}) {
  const pairs = Object.entries(query)
    .filter(([, value]) => value !== undefined && value !== '')
    .map(([name, value]) => `${name}=${encodeURIComponent(String(value))}`);
  return `api/v1/${path}${pairs.length > 0 ? '?' : ''}${pairs.join('&')}`;
}

/**
 * Throws only ApiError.
 * @param {string} method
 * @param {string} address
 * @param {{body?: object | Blob, patienceS?: number}} options
 * @returns {Promise<any>}
 */
export async function request(method, address, {body, patienceS = 60} = {}) {
  const deadline = new AbortController();
  const timer = setTimeout(() => deadline.abort(), patienceS * 1000);
  const isFile = body instanceof Blob;
  let status = 0;
  let answer = null;
  try {
    const response = await fetch(address, {
      method,
      signal: deadline.signal,
      headers: method === 'GET' ? {} :
        {'Content-Type': isFile ? 'application/octet-stream' : 'application/json'},
      body: isFile ? body : JSON.stringify(body),
    });
    status = response.ok ? 0 : response.status;
    answer = await response.json();
  } catch {
    throw new ApiError(status, `HTTP ${status}`);
  } finally {
    clearTimeout(timer);
  }
  if (status !== 0) {
    throw new ApiError(status, String(answer?.error ?? `HTTP ${status}`));
  }
  return answer;
}
