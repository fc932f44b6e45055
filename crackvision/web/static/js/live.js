// @ts-check
// Keeps the view of one record in step with the server.

import { get } from "./api.js";
import { undoButtons } from "./undo.js";
import { reportError } from "./ui/messages.js";
import { units } from "./units.js";

const BUSY_MS = 700;

/**
 * Read the record at `path` and show it: after every change, and for as long as its pictures are being analysed or mapped.
 * A record that has been merged away or deleted leads back to the inspection.
 * @param {string} path
 * @param {(record: any) => unknown} show
 * @param {AbortSignal} signal
 */
export function live(path, show, signal) {
  const steps = undoButtons(signal);
  let [timer, latest, shown] = [0, 0, ""];
  async function load() {
    clearTimeout(timer);
    const turn = ++latest;
    const [record] = await Promise.all([get(path, { units: units() }), steps.refresh()]);
    if (signal.aborted || turn !== latest) return;
    const { is_mapping: isMapping, ...display } = record.display;
    const content = JSON.stringify([{ ...record, display }, units()]);
    if (content !== shown) await show(record);
    shown = content;
    if (display.busy || isMapping) timer = setTimeout(reload, BUSY_MS);
  }
  function reload() {
    const address = location.hash;
    return load().catch((error) => {
      if (signal.aborted) return;
      if (error.status === 404 && address === location.hash) location.hash = "#/";
      else if (error.isPassing) timer = setTimeout(reload, 3 * BUSY_MS);
      else if (error.status !== 404) reportError(error);
    });
  }
  for (const type of ["recordschange", "unitschange"]) addEventListener(type, reload, { signal });
  signal.addEventListener("abort", () => clearTimeout(timer));
  return { load, reload, steps: steps.element };
}
