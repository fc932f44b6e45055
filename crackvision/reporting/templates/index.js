"use strict";

const PAGE = 100;
const LEVELS = ["I", "II", "III", "IV", "V"];
const { files, visits } = JSON.parse(document.getElementById("data").textContent);
const items = visits.flatMap((visit) => visit.items.map((item) => Object.assign(item, { visit })));
const hasMembers = visits.some((visit) => visit.member);
const $ = (selector) => document.querySelector(selector);
const collator = new Intl.Collator(undefined, { numeric: true });

// Strings become text nodes, so nothing that a user wrote can be markup.
function h(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.filter((child) => child !== undefined && child !== false));
  return element;
}

function withRange(text) {
  if (text === undefined) return [];
  const [value, range] = text.split(" (");
  return [value, range && h("small", {}, range.slice(0, -1))];
}

const badge = ([text, look]) => h("span", { class: "grade " + look }, text);
const remark = (lead, text) => text && h("p", {}, h("b", {}, lead), h("bdi", {}, text));

function review(visit) {
  return [
    h("p", { class: "remark" }, h("bdi", {}, visit.review), visit.computed && ". Computed grade: ", visit.computed && badge(visit.computed)),
    remark("Reason: ", visit.reason),
    remark("Recommended action: ", visit.action),
  ];
}

function memberRow(visit) {
  const others = visit.items.length - 1;
  const fold = isFolding() && others > 0 && h("button", { type: "button" },
    visit.open ? "Show only the worst picture" : `Show ${others.toLocaleString("en")} more picture${others > 1 ? "s" : ""}`);
  if (fold) fold.onclick = () => { visit.open = !visit.open; filter(state.page); };
  return h("tr", { class: "member" }, h("td", { colspan: columns.length },
    h("div", { class: "title" }, h("h2", {}, h("bdi", {}, visit.title)), badge(visit.grade),
      visit.date && h("span", { class: "remark" }, (visit.earlier ? "Earlier visit, " : "") + visit.date), fold),
    ...review(visit),
    ...(visit.quantities ?? []).map((text) => h("p", { class: "remark" }, text)),
    ...(visit.cautions ?? []).map((text) => h("span", { class: "caution" }, text))));
}

function about(item) {
  const address = (file) => "./" + item.folder + "/" + file;
  const links = files.links.filter((_, bit) => item.files & (1 << bit));
  const picture = links.length > 0 && h("a", { href: address(links[0][0]), "aria-label": "Open " + item.name },
    h("img", { loading: "lazy", alt: "", src: address(files.thumbnail) }));
  return h("div", { class: "about" }, picture || h("span", {}), h("div", {},
    h("strong", {}, h("bdi", { dir: "ltr" }, item.name)),
    !isByMember() && item.visit.member && h("p", { class: "remark" }, h("bdi", {}, item.visit.title)),
    item.error ? h("p", { class: "error" }, item.error) : h("p", {}, item.finding ?? ""),
    item.classReason && !item.finding?.includes(item.classReason) && h("p", { class: "remark" }, item.classReason),
    ...(item.visit.reviewed && !item.visit.member ? review(item.visit) : []),
    item.notes && h("p", { class: "remark" }, h("bdi", {}, item.notes)),
    item.label && h("p", { class: "remark" }, "Label: ", h("bdi", {}, item.label)),
    item.corrections && h("span", { class: "tag" }, "Corrected: " + item.corrections),
    item.warnings && h("details", {}, h("summary", {}, "Warnings"), item.warnings),
    h("nav", {}, ...links.map(([file, label]) => h("a", { href: address(file) }, label)))));
}

// `sign` is the direction of the first click. Widths in pixels do not compare with millimetres, so they stay last.
const columns = [
  { title: "Rank", style: "rank r", sign: 1, value: (i) => i.rank, cell: (i) => [i.rank] },
  { title: "Picture", style: "name", sign: 1, value: (i) => i.name, cell: (i) => [about(i)] },
  { title: "Grade", sign: -1, value: (i) => i.severity,
    cell: (i) => [badge(i.visit.member ? i.grade : i.visit.grade ?? i.grade)] },
  { title: "Condition state", style: "r", sign: -1, value: (i) => i.state, cell: (i) => [i.stateText] },
  { title: "Level", sign: -1, value: (i) => i.level && LEVELS.indexOf(i.level), cell: (i) => [i.levelText] },
  { title: "Largest width", style: "r", sign: -1, value: (i) => i.mm, second: (i) => i.px, cell: (i) => withRange(i.width) },
  { title: "Spalls and bars", style: "defects", sign: -1, value: (i) => i.spalledMm, second: (i) => i.defects && (i.spalledPx ?? 0),
    cell: (i) => (i.defects?.split(", ") ?? []).map((text) => h("div", {}, text)) },
  { title: "Residual shear capacity", style: "r", sign: 1, value: (i) => i.shearValue, cell: (i) => withRange(i.shear) },
  { title: "Peak drift", style: "r", sign: -1, value: (i) => i.driftValue, cell: (i) => withRange(i.drift) },
  { title: "Cracks", style: "r", sign: -1, value: (i) => i.cracks, cell: (i) => [i.cracks] },
  { title: "Damage class", sign: -1, value: (i) => i.classScore, cell: (i) => [i.damageClass] },
  { title: "Date", style: "date", sign: -1, value: (i) => i.date, second: (i) => i.place,
    cell: (i) => [i.date, i.place && h("small", {}, i.place)] },
].filter((column, index) => index < 3 || items.some((item) => (column.value(item) ?? column.second?.(item)) !== undefined));

const someReviewed = visits.some((visit) => visit.reviewed);
const worstFirst = items.slice().sort((a, b) => (a.rank ?? Infinity) - (b.rank ?? Infinity) || 0);
const groups = [
  ["All", () => true],
  ...[...new Set(worstFirst.map((item) => item.grade[0]))].map((grade) => [grade, (item) => item.grade[0] === grade]),
  ["With warnings", (item) => item.warnings],
  ["Not reviewed", (item) => someReviewed && !item.visit.reviewed],
  ["Corrected", (item) => item.corrections],
].map(([title, holds]) => ({ title, holds, size: items.filter(holds).length })).filter((group, index) => !index || group.size);

const searchable = (text) => text.normalize("NFKC").toLowerCase();
const state = { column: columns[0], sign: 1, group: groups[0], page: 0, sorted: items, shown: items, count: 0 };

// In the first order, pictures stand under their members. A list longer than a page then shows the worst of each.
const isByMember = () => state.column === columns[0] && state.sign > 0;
const isFolding = () => isByMember() && items.length > PAGE && state.group === groups[0] && !$("#search").value.trim();

function compare(a, b) {
  if (a === undefined || b === undefined) return (a === undefined) - (b === undefined);
  return state.sign * (typeof a === "string" ? collator.compare(a, b) : a - b);
}

function sort(column, sign) {
  Object.assign(state, { column, sign });
  const { value, second = () => 0 } = column;
  state.sorted = isByMember() ? items : items.slice().sort((a, b) => compare(value(a), value(b)) || compare(second(a), second(b)));
  filter();
}

function filter(page = 0) {
  const words = searchable($("#search").value).split(/\s+/).filter(Boolean);
  const text = (i) => (i.text ??= searchable(
    [i.name, i.visit.title, i.visit.action, i.notes, i.label, i.date, i.finding, i.warnings, i.error].join(" ")));
  const found = state.sorted.filter((item) => state.group.holds(item) && words.every((word) => text(item).includes(word)));
  state.count = found.length;
  state.shown = isFolding() ? found.filter((item) => item.visit.open || item === item.visit.items[0]) : found;
  show(Math.min(page, Math.max(0, Math.ceil(state.shown.length / PAGE) - 1)));
}

function show(page) {
  state.page = page;
  const { shown } = state, first = page * PAGE, last = Math.min(first + PAGE, shown.length);
  $("tbody").replaceChildren(...shown.slice(first, last).flatMap((item, index, page) => [
    ...(isByMember() && item.visit.member && item.visit !== page[index - 1]?.visit ? [memberRow(item.visit)] : []),
    h("tr", { class: isByMember() && hasMembers && !item.visit.member ? "alone" : "" },
      ...columns.map((column) => h("td", { class: column.style ?? "", "data-title": column.title }, ...column.cell(item)))),
  ]));
  const number = (value) => value.toLocaleString("en");
  const total = number(state.count) + (state.count === 1 ? " picture" : " pictures");
  const listed = shown.length === state.count ? total : `${number(shown.length)} shown, of ${total}`;
  $("#count").textContent = shown.length > PAGE ? `${number(first + 1)} to ${number(last)} of ${listed}` : listed;
  for (const button of document.querySelectorAll("[data-turn]")) {
    button.hidden = shown.length <= PAGE;
    button.disabled = button.dataset.turn < 0 ? page === 0 : last === shown.length;
  }
  for (const column of columns) column.heading.ariaSort = column !== state.column ? null : state.sign > 0 ? "ascending" : "descending";
  for (const group of groups) group.button.ariaPressed = group === state.group;
  $("#order").selectedIndex = columns.indexOf(state.column);
  fit();
}

function fit() {
  const table = $("table");
  table.classList.remove("stacked");
  table.classList.toggle("stacked", table.offsetWidth > $("header").offsetWidth + 1);
}

for (const column of columns) {
  const button = h("button", { type: "button" }, column.title);
  button.onclick = () => sort(column, column === state.column ? -state.sign : column.sign);
  column.heading = h("th", { class: column.style ?? "", scope: "col" }, button);
  $("thead tr").append(column.heading);
  $("#order").append(h("option", {}, column === columns[0] ? (hasMembers ? "Member, worst first" : "Worst first") : column.title));
}
for (const group of groups) {
  group.button = h("button", { type: "button" }, `${group.title} ${group.size.toLocaleString("en")}`);
  group.button.onclick = () => { state.group = group; filter(); };
  $("#groups").append(group.button);
}
for (const button of document.querySelectorAll("[data-turn]")) {
  button.onclick = () => { show(state.page + Number(button.dataset.turn)); scrollTo(0, 0); };
}
$("#order").onchange = ({ target }) => sort(columns[target.selectedIndex], columns[target.selectedIndex].sign);
$("#search").oninput = () => filter();
addEventListener("resize", fit);
filter();
