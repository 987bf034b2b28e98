// The table of findings. Text enters the page only through `append`, so it stays text.
// The view is kept after the "#" of the address: the summary's links set it, and it can be shared.

const PAGE = 50;
const EMPTY = { q: "", cause: "", from: "", to: "", sort: "" };

const $ = id => document.getElementById(id);
const counted = number => number.toLocaleString("en");
const named = asn => asn === null ? "" : `AS${asn}`;
const utc = seconds => seconds > 0 && seconds < 2 ** 33
  ? new Date(seconds * 1000).toISOString().slice(0, 19).replace("T", " ") : "";

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

async function load(id) {
  const { type, textContent } = $(id);
  if (type == "application/json") return JSON.parse(textContent);
  const text = atob(textContent), bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).json();
}

const data = await load("columns");
const findings = new Findings(data);
const differs = (name, other) => data[name].some((value, at) => value !== null && value !== data[other][at]);
const COLUMNS = [
  { name: "prefix", title: "Prefix", show: String },
  { name: "origin", title: "Origin", show: asn => named(asn) || "none" },
  { name: "cause", title: "Cause", show: at => data.causes[at] },
  { name: "owner", title: "Owner", show: named, style: "wide", unused: data.owner.every(asn => asn === null) },
  { name: "culprit", title: "Blamed", show: named, style: "wide", unused: !differs("culprit", "origin") },
  { name: "time", title: "First seen (UTC)", show: utc, style: "wide", unused: !data.time.some(Boolean) },
  { name: "routes", title: "Routes", show: counted, style: "number wide", mostFirst: true },
  { name: "peers", title: "Peers", show: counted, style: "number", mostFirst: true },
].filter(column => !column.unused);

let view = EMPTY, order = findings.all, matches, start;

function show(changes) {
  const before = view;
  view = { ...view, ...changes };
  if (view.sort != before.sort) order = findings.sorted(view.sort);
  matches = findings.search(order, view);
  if ($("search").value != view.q) $("search").value = view.q;
  $("cause").value = view.cause;
  $("clear").hidden = !(view.q || view.cause || view.from);
  for (const { name, heading } of COLUMNS)
    heading.ariaSort = view.sort == name ? "ascending" : view.sort == `-${name}` ? "descending" : null;
  turnTo(0);
}

function change(changes) {
  show(changes);
  history.replaceState(null, "", "#" + new URLSearchParams(Object.entries(view).filter(([, value]) => value)));
}

function follow() {
  show({ ...EMPTY, ...Object.fromEntries(new URLSearchParams(location.hash.slice(1))) });
  if (location.hash) $("findings").scrollIntoView();
}

function turnTo(first) {
  start = first;
  const end = Math.min(start + PAGE, matches.length);
  const rows = Array.from(matches.subarray(start, end), row);
  $("table").tBodies[0].replaceChildren(...rows);
  $("previous").disabled = start == 0;
  $("next").disabled = end == matches.length;
  $("count").textContent = (end ? `${counted(start + 1)}–${counted(end)} of ${counted(matches.length)}` : "Nothing matches")
    + (view.from ? `, first seen from ${utc(view.from)} to ${utc(view.to)}` : "");
  if (matches.length == 1) rows[0].click();
}

function row(at) {
  const [prefix, ...cells] = COLUMNS.map(({ name, show }) => show(data[name][at]));
  const opener = make("button", { ariaExpanded: "false" }, prefix);
  const line = make("tr", { className: "row" },
    ...[opener, ...cells].map((cell, place) => make("td", { className: COLUMNS[place].style ?? "" }, cell)));
  line.onclick = async () => {
    const opening = opener.ariaExpanded == "false";
    opener.ariaExpanded = opening;
    if (!opening) return line.nextSibling.remove();
    const cell = make("td", { colSpan: COLUMNS.length });
    line.after(make("tr", { className: "evidence" }, cell));
    cell.append(...await evidence(at));
  };
  return line;
}

async function evidence(at) {
  const size = $("table").dataset.block;
  const [last, covering, peer, detail, ...proof] = (await load(`evidence-${Math.floor(at / size)}`))[at % size];
  const link = (query, text) => make("a", { href: `#q=${query}` }, text);
  const incident = data.incident[at], culprit = data.culprit[at], time = data.time[at];
  const facts = {
    "Evidence": proof,
    "Against": [[covering, named(data.owner[at])].filter(Boolean).join(" of ")],
    "First path": [data.path[at]],
    "From peer": [peer],
    "Seen": [time && `${utc(time)}${last > time ? ` to ${utc(last)}` : ""} UTC`],
    "Routes": [counted(data.routes[at])],
    "Blamed": [culprit !== null && link(`by:${named(culprit)}`, named(culprit))],
    "Incident": [incident !== null && link(`incident:${incident}`, `All alerts of incident ${incident}`)],
  };
  const list = Object.entries(facts).filter(([, values]) => values.some(Boolean))
    .flatMap(([name, values]) => [make("dt", {}, name), ...values.map(value => make("dd", {}, value))]);
  return [make("p", {}, detail), make("dl", {}, ...list)];
}

for (const column of COLUMNS) {
  const [first, second] = column.mostFirst ? [`-${column.name}`, column.name] : [column.name, `-${column.name}`];
  const button = make("button", { onclick: () => change({ sort: view.sort == first ? second : first }) }, column.title);
  column.heading = make("th", { id: `sort-${column.name}`, className: column.style ?? "" }, button);
}
$("table").tHead.append(make("tr", {}, ...COLUMNS.map(column => column.heading)));
$("search").oninput = () => change({ q: $("search").value });
$("cause").onchange = () => change({ cause: $("cause").value });
$("clear").onclick = () => change({ ...EMPTY, sort: view.sort });
$("previous").onclick = () => turnTo(start - PAGE);
$("next").onclick = () => turnTo(start + PAGE);
onhashchange = follow;
onclick = event => {  // a link to the view that is already shown would fire no event
  const link = event.target.closest("a");
  if (!link || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  history.pushState(null, "", link.hash);
  follow();
};
follow();
