// Calls to the server. Every failure becomes an ApiError that can be shown as it is.

import { h } from "./ui/dom.js";

const BASE = "/api/v1";
const POLL_SECONDS = 0.3;
const RETRY_MS = 1000;

export class ApiError extends Error {
  constructor(message, status = 0, fields = {}, body = {}) {
    super(message);
    this.status = status;
    this.fields = fields;
    this.body = body;
  }

  /** Whether the request was not at fault, so that sending it again may succeed. */
  get isPassing() {
    return [0, 401, 408, 429].includes(this.status) || this.status >= 500;
  }
}

export const url = (path, query) => BASE + path + (query ? `?${new URLSearchParams(query)}` : "");
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export async function request(method, address, body, headers = {}) {
  const isJson = body !== undefined && !(body instanceof FormData);
  const response = await fetch(address, {
    method,
    headers: isJson ? { "Content-Type": "application/json", ...headers } : headers,
    body: isJson ? JSON.stringify(body) : body,
  }).catch(() => null);
  document.getElementById("offline").hidden = response !== null;
  if (response === null) throw new ApiError("The server does not answer.");
  if (!response.ok) throw refusal(response.status, await response.json().catch(() => null));
  return response;
}

const refusal = (status, body) => new ApiError(body?.display ?? `The server answered ${status}.`, status, body?.fields, body ?? {});
const json = async (response) => (response.status === 204 ? null : response.json());

export const get = (path, query) => request("GET", url(path, query)).then(json);
export const send = (method, path, body, headers) => request(method, url(path), body, headers).then(json);

export function form(fields) {
  const data = new FormData();
  for (const [key, value] of Object.entries(fields)) data.append(key, value);
  return data;
}

/** POST a form, reporting the fraction that has been sent, which fetch cannot do. */
export function upload(path, fields, onProgress) {
  return new Promise((resolve, reject) => {
    const call = new XMLHttpRequest();
    call.open("POST", url(path));
    call.responseType = "json";
    call.upload.onprogress = (event) => onProgress(event.loaded / event.total);
    call.onload = () => (call.status < 300 ? resolve(call.response) : reject(refusal(call.status, call.response)));
    call.onerror = () => reject(new ApiError("It could not be read or sent. Is the server still running?"));
    call.send(form(fields));
  });
}

/** Wait for a job to end, and give its result. */
export async function follow(job, onProgress = () => {}) {
  while (job.state === "queued" || job.state === "running") {
    onProgress(job);
    job = await get(`/jobs/${job.id}`, { wait: POLL_SECONDS }).catch((error) => successor(job, error));
  }
  if (job.state === "failed") throw new ApiError(job.display, 422, job.fields);
  return job.result;
}

/** A server that starts again resumes a picture's work, as a new job. */
async function successor(job, error) {
  if (!job.picture || ![0, 404].includes(error.status)) throw error;
  if (error.status === 0) return sleep(RETRY_MS).then(() => job);
  return (await get(`/pictures/${job.picture}`)).job ?? { state: "done" };
}

let aboutServer;
/** What does not change while the server runs: limits, samples, the lists behind the forms. */
export async function about() {
  aboutServer ??= await get("/about");
  return aboutServer;
}

// Downloads go through fetch, so that a report that takes a while shows as busy and a failure shows as a message.

const KEEP_MS = 60_000;

export async function download(address, filename, body) {
  const response = await request(body ? "POST" : "GET", address, body);
  const href = URL.createObjectURL(await response.blob());
  h("a", { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
}
