// Sends pictures one after another, whichever view is showing, and waits its turn when the server's queue is full.

import { about, get, send, sleep, upload, url } from "../api.js";
import { fileButton } from "../ui/controls.js";
import { reportError, toast } from "../ui/messages.js";
import { plural } from "../units.js";

const FULL_QUEUE_MS = 1000;
const LITTER = /^(\.|thumbs\.db$|desktop\.ini$)/i;

/**
 * Events: "progress" (`waiting` or `sent` has changed), "stored" (the server has one more picture) and "refused".
 * `refused` keeps each file, because a photograph just taken on a phone exists nowhere else.
 */
export const uploads = Object.assign(new EventTarget(), { waiting: [], sent: 0, refused: [] });

const folders = new WeakMap(); // where a file lay in a dropped folder, which may name its structure and member

const drops = new WeakMap(); // files that were added together are one step to undo

const announce = (type) => uploads.dispatchEvent(new Event(type));

/** The picture that was opened last, with an image to look at while it is analysed. */
export const preview = { id: null, source: null };

function open(job, source) {
  URL.revokeObjectURL(preview.source);
  Object.assign(preview, { id: job.picture, source });
  location.hash = `#/pictures/${job.picture}`;
}

/** A single picture opens at once; several are watched in the gallery. */
export async function addPictures(files) {
  const idle = uploads.waiting.length === 0;
  let alone = idle && files.length === 1;
  const drop = Date.now();
  for (const file of files.length > 1 ? files : []) drops.set(file, drop);
  uploads.waiting.push(...files);
  if (location.hash) location.hash = "#/"; // where the progress shows
  announce("progress");
  const startedAt = location.hash;
  while (idle && uploads.waiting.length) {
    const [file] = uploads.waiting;
    const job = await store(file, drops.get(file)).catch((error) => refuse(file, error));
    uploads.waiting.shift();
    uploads.sent = 0;
    announce("progress");
    alone &&= uploads.waiting.length === 0;
    if (job && alone && location.hash === startedAt) open(job, URL.createObjectURL(files[0]));
    else announce("stored");
  }
}

function refuse(file, { message, isPassing: passing }) {
  uploads.refused.push({ file, passing, message: message.includes(file.name) ? message : `${file.name}: ${message}` });
  announce("refused");
  if (/^#\/./.test(location.hash)) toast(`${file.name} was not added. See the inspection for the reason.`, { error: true });
}

/** Empties the list, and returns the files that are worth sending again. */
export function clearRefused() {
  const files = uploads.refused.splice(0).filter(({ passing }) => passing).map(({ file }) => file);
  announce("refused");
  return files;
}

async function store(file, drop) {
  const { max_upload_bytes: limit } = await about();
  if (file.size > limit) throw new Error(`${file.name}: is larger than ${limit / 1e6} MB. Send a smaller file.`);
  const onProgress = (fraction) => {
    uploads.sent = fraction;
    announce("progress");
  };
  for (;;) {
    try {
      return await upload(drop ? `/pictures?drop=${drop}` : "/pictures", { image: file, ...(folders.has(file) && { folder: folders.get(file) }) }, onProgress);
    } catch (error) {
      if (error.status !== 429) throw error;
      do await sleep(FULL_QUEUE_MS);
      while ((await get("/jobs")).free === 0);
    }
  }
}

const samplePath = (sample) => `/samples/${encodeURIComponent(sample.name)}`;
export const sampleThumbnail = (sample) => url(`${samplePath(sample)}/thumbnail`);
export const addSample = async (sample) => open(await send("POST", samplePath(sample)), sampleThumbnail(sample));

const FROM_CAMERA = { accept: "image/*", capture: "environment", glyph: "camera" };
export const pictureTypes = ({ image_suffixes: suffixes }) => ["image/*", ...suffixes].join();
const fromFiles = (server) => ({ accept: pictureTypes(server), multiple: true, glyph: "upload" });
const isHandheld = () => matchMedia("(pointer: coarse)").matches;

export const uploadButtons = (server, label) => [
  fileButton(label, addPictures, { ...fromFiles(server), kind: "primary" }),
  isHandheld() && fileButton("Take a photo", addPictures, FROM_CAMERA),
];

/** The way to the next photograph, where there is room for one small button only. */
export function addButton(server) {
  if (!isHandheld()) return fileButton("Add photographs", addPictures, { ...fromFiles(server), kind: "quiet" });
  return fileButton("Take a photo", addPictures, { ...FROM_CAMERA, kind: "bare", "aria-label": "Take a photo" });
}

let offered = null;

/** Until `signal` aborts, files that are dropped on `element` go to `take` instead of the gallery. */
export function offerDrop(element, text, take, signal) {
  const offer = { element, text, take };
  offered = offer;
  signal.addEventListener("abort", () => offered === offer && (offered = null));
}

const offerAt = ({ target }) => (target instanceof Node && offered?.element.contains(target) ? offered : null);

/** Pictures can be dropped anywhere on the page, alone or in folders, or pasted. */
export function acceptDrops() {
  const veil = document.getElementById("drop-veil");
  const carriesFiles = (event) => event.dataTransfer?.types.includes("Files");
  let depth = 0;
  const hover = (change) => (event) => carriesFiles(event) && (veil.hidden = (depth += change) <= 0);
  addEventListener("dragenter", hover(1));
  addEventListener("dragleave", hover(-1));
  addEventListener("dragover", (event) => {
    if (!carriesFiles(event)) return;
    event.preventDefault();
    const offer = offerAt(event);
    const { top, left, right, bottom } = offer?.element.getBoundingClientRect() ?? {};
    veil.style.inset = offer ? `${top}px ${innerWidth - right}px ${innerHeight - bottom}px ${left}px` : "";
    veil.firstChild.textContent = offer?.text ?? "Drop photographs to analyse them";
  });
  addEventListener("drop", (event) => {
    if (!carriesFiles(event)) return;
    event.preventDefault();
    [depth, veil.hidden] = [0, true];
    const offer = offerAt(event);
    (offer ? offer.take([...event.dataTransfer.files]) : addDropped(event.dataTransfer)).catch(reportError);
  });
  addEventListener("paste", (event) => {
    const { files, types } = event.clipboardData;
    if (files.length && !types.includes("text/plain")) addPictures([...files]);
  });
  addEventListener("beforeunload", (event) => (uploads.waiting.length || uploads.refused.some(({ passing }) => passing)) && event.preventDefault());
}

async function addDropped({ files, items }) {
  const entries = [...items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  if (!entries.some((entry) => entry.isDirectory)) return addPictures([...files]);
  const { image_suffixes: suffixes } = await about();
  const found = (await Promise.all(entries.map(filesUnder))).flat().filter(({ name }) => !LITTER.test(name));
  const pictures = found.filter(({ name }) => suffixes.some((suffix) => name.toLowerCase().endsWith(suffix)));
  if (!pictures.length) throw new Error("That folder holds no pictures.");
  if (found.length > pictures.length) toast(`Left out ${plural(found.length - pictures.length, "file")} of other kinds.`);
  return addPictures(pictures);
}

async function filesUnder(entry) {
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
    folders.set(file, entry.fullPath.split("/").slice(1, -1).join("/"));
    return [file];
  }
  const [reader, files] = [entry.createReader(), []];
  for (;;) {
    const children = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!children.length) return files;
    files.push(...(await Promise.all(children.map(filesUnder))).flat());
  }
}
