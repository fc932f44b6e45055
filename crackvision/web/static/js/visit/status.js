// How a visit's date and the state of its review are shown.

import { h } from "../ui/dom.js";

const REVIEWS = { unreviewed: ["span.chip.caution", "Unreviewed"], accepted: ["span.chip.done", "✓ Accepted"], overruled: ["span.chip.done", "✓ Overruled"] };

export const reviewChip = (status) => h(...REVIEWS[status]);
export const visitDate = (date) => date ?? "Undated";
