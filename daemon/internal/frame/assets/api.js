// Requests to the daemon, and the prompt for its token.

const prefix = "/api/v1";

/** A request that failed. status is the HTTP status, or 0 when the daemon did not answer. */
export class RequestError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

async function send(url, options) {
  try {
    return await fetch(url, options);
  } catch (error) {
    throw error.name === "AbortError" ? error : new RequestError(0, "The daemon does not answer.");
  }
}

async function isAdmitted(options) {
  const response = await send(`${prefix}/session`, options);
  if (!response.ok) throw await refusal(response);
  return (await response.json()).admitted;
}

async function refusal(response) {
  const body = await response.json().catch(() => ({}));
  return new RequestError(response.status, body.error ?? `The daemon answered ${response.status} ${response.statusText}.`);
}

// The token is traded for a cookie that scripts cannot read, and is kept nowhere.
function askForToken() {
  const dialog = document.querySelector("#token-prompt");
  const [input, complaint] = dialog.querySelectorAll("#token, #token-error");
  dialog.oncancel = (event) => event.preventDefault();
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onsubmit = async (event) => {
      event.preventDefault();
      const token = input.value.trim();
      try {
        const admitted = /^[!-~]+$/.test(token) && (await isAdmitted({ method: "POST", headers: { Authorization: `Bearer ${token}` } }));
        if (!admitted) throw new Error("That is not this daemon's token.");
        input.value = "";
        complaint.hidden = true;
        dialog.close();
        resolve();
      } catch (error) {
        complaint.textContent = error.message;
        complaint.hidden = false;
        input.select();
      }
    };
  });
}

// session is shared by all requests, so that there is one prompt however many wait for it.
let session = null;

function signIn() {
  session ??= isAdmitted().then(
    (admitted) => admitted || askForToken(),
    (error) => {
      session = null;
      throw error;
    },
  );
  return session;
}

/**
 * Fetches one of the daemon's URLs, and throws a RequestError unless it succeeds. The options are
 * fetch's, and json: a value to send, by POST unless method says otherwise.
 */
export async function request(url, { json, ...options } = {}) {
  if (json !== undefined) options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(json), ...options };
  const used = signIn();
  await used;
  let response = await send(url, options);
  if (response.status === 401) {
    if (session === used) session = null;
    await signIn();
    response = await send(url, options);
  }
  if (!response.ok) throw await refusal(response);
  return response;
}

/** Calls a route of the API, such as "/status", and returns its JSON. */
export async function api(path, options) {
  const response = await request(prefix + path, options);
  return response.status === 204 ? null : response.json();
}
