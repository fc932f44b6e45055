// Line icons on a 24 by 24 grid.

import { svg } from "./dom.js";

const PATHS = {
  add: "M12 5v14M5 12h14",
  back: "M15 5l-7 7 7 7",
  camera: "M3 8h4l2-3h6l2 3h4v11H3zM12 16.5a3.5 3.5 0 1 0 0-7 3.5 3.5 0 0 0 0 7z",
  check: "M5 13l4.5 4.5L19 7",
  closeUp: "M10.5 17a6.5 6.5 0 1 0 0-13 6.5 6.5 0 0 0 0 13zM15.5 15.5L21 21M8 10.5h5M10.5 8v5",
  close: "M6 6l12 12M18 6L6 18",
  defect: "M4 10l4-5 6 1 6 4-2 7-7 3-6-4zM8 13l8-2",
  download: "M12 4v11M7 11l5 5 5-5M5 20h14",
  edit: "M9 20l-5-5L14 5l7 7-8 8zM9 10l7 7M9 20h12",
  eye: "M2 12c3-5 6.5-7 10-7s7 2 10 7c-3 5-6.5 7-10 7s-7-2-10-7zM12 15a3 3 0 1 0 0-6 3 3 0 0 0 0 6z",
  fit: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  gauge: "M2 12h7M6 9l3 3-3 3M22 12h-7M18 9l-3 3 3 3M12 4v16",
  grid: "M4 4h6.5v6.5H4zM13.5 4H20v6.5h-6.5zM4 13.5h6.5V20H4zM13.5 13.5H20V20h-6.5z",
  help: "M12 21a9 9 0 1 0 0-18 9 9 0 0 0 0 18zM9.3 9.6a2.7 2.7 0 1 1 4 2.4c-.8.5-1.3 1-1.3 1.8M12 17v.01",
  info: "M12 21a9 9 0 1 0 0-18 9 9 0 0 0 0 18zM12 11v5M12 8v.01",
  member: "M3 8h18v7H3zM6 15l-2 4h4zM18 15l-2 4h4zM12 3v5",
  minus: "M5 12h14",
  more: "M5 13a1 1 0 1 0 0-2 1 1 0 0 0 0 2zM12 13a1 1 0 1 0 0-2 1 1 0 0 0 0 2zM19 13a1 1 0 1 0 0-2 1 1 0 0 0 0 2z",
  next: "M9 5l7 7-7 7",
  outline: "M5 7l9-3 6 7-3 9-12-2z",
  picture: "M3 5h18v14H3zM3 16l5-5 5 5 3-3 5 5M16 9v.01",
  redo: "M15 5l5 5-5 5M20 10H9a5 5 0 0 0 0 10h3",
  report: "M6 3h9l4 4v14H6zM14 3v5h5M9.5 13h6M9.5 17h6",
  scale: "M2 16L16 2l6 6L8 22zM6 12l2 2M9.5 8.5l3 3M13 5l2 2",
  select: "M5 3l14 8-6 2-3 7z",
  trace: "M4 20l1-5L16 4l4 4L9 19zM14 6l4 4",
  trash: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13",
  undo: "M9 5l-5 5 5 5M4 10h11a5 5 0 0 1 0 10h-3",
  upload: "M12 16V5M7 9l5-5 5 5M5 20h14",
  warning: "M12 4l9 16H3zM12 10v4M12 17v.01",
};

export const icon = (name) =>
  svg("svg.icon", { viewBox: "0 0 24 24", "aria-hidden": true }, svg("path", { d: PATHS[name] }));
