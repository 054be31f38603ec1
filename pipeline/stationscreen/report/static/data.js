// The run's data, and helpers for the DOM. The page joins these scripts into one module.

const data = JSON.parse(document.getElementById("data").textContent);
const MOMENTS = ["Mean", "Variance", "Skew", "Kurtosis"];
const MISSING = { s: "skipped", f: "failed" };

/** Turn an object of equal columns into an array of rows. */
function rowsOf(columns) {
  const entries = Object.entries(columns);
  return entries[0][1].map((_, i) => Object.fromEntries(entries.map(([key, all]) => [key, all[i]])));
}

const allSeries = rowsOf(data.series).map((row, id) => ({
  ...row,
  id,
  groups: data.groups.map((grouping) => grouping.values[id]),
}));
const allBreaks = rowsOf(data.breaks).map((row) => ({ ...allSeries[row.id], ...row }));
const breaksOf = Map.groupBy(allBreaks, ({ id }) => id);
/** Where a row of the panel stands on a chart. */
const placeOf = (row) => (data.dates ? data.dates[row] : row);
/** Every break of a series that changed; for any other, the one that would describe it best. */
const breaksIn = (series) => breaksOf.get(series.id) ?? (series.break === null ? [] : [series]);
const spellsOf = new Map(data.spells);
const explosive = new Set(data.explosive);

const columnOf = (test, calibration) =>
  data.columns.find((column) => column.test === test && column.calibration === calibration);
const rejects = (column, id) => "rq".includes(column.states[id]);
const pText = (column, id) => MISSING[column.states[id]] ?? data.pTexts[column.p[id]];
const columnTitle = ({ test, calibration }) => `${data.tests[test].title}, ${calibration}`;

const chunkTags = document.querySelectorAll("script.chunk");
const openChunks = new Map();

/** A series' charts and results. They are compressed until first asked for. */
async function detailOf(id) {
  const number = Math.floor(id / data.chunkSize);
  if (!openChunks.has(number)) openChunks.set(number, openChunk(chunkTags[number].textContent));
  return (await openChunks.get(number))[id % data.chunkSize];
}

async function openChunk(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"));
  const chunk = await new Response(stream).json();
  const lines = unpackLines(chunk.lines);
  const details = rowsOf(chunk.series).map((row) => ({
    ...row,
    values: lines.next().value,
    moments: MOMENTS.map(() => lines.next().value),
    volatility: lines.next().value,
    peers: lines.next().value,
  }));
  const results = rowsOf(chunk.results);
  for (const result of results) {
    [result.path, result.criticalPath] = Array.from({ length: result.lineCount }, () => lines.next().value);
  }
  details.forEach((detail, i) => (detail.results = results.splice(0, chunk.counts[i])));
  return details;
}

/** The inverse of Lines.pack in lines.py. */
function* unpackLines({ lengths, exponents, x, y }) {
  let at = 0;
  for (const [number, length] of lengths.entries()) {
    const line = { x: [], y: [], decimals: Math.max(0, -exponents[number]) };
    for (let row = 0, height = 0, end = at + length; at < end; at++) {
      row += x[at];
      height += y[at];
      line.x.push(placeOf(row));
      line.y.push(Number(`${height}e${exponents[number]}`));
    }
    yield line;
  }
}

const $ = (selector, within = document) => within.querySelector(selector);
const count = (number) => number.toLocaleString("en");

/** Make an element. Strings among the children are always text, never markup. */
function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function fillSelect(select, labels, chosen = 0) {
  select.replaceChildren(...labels.map((label, i) => new Option(label, i, false, i === chosen)));
}

function badge(series) {
  const { label, tone } = data.verdict_classes[series.verdict_class];
  return element("span", { class: `badge ${tone}` }, label);
}

function opener(series, text = series.label) {
  const title = series.label === series.series ? series.label : `${series.label} (${series.series})`;
  return element("button", { type: "button", class: "name", "data-open": series.id, title }, text);
}

function pCell(column, id) {
  const reversed = data.tests[column.test].family === "unit root" ? " reversed" : "";
  return element("td", { class: `number cell ${column.states[id]}${reversed}` }, pText(column, id));
}

/** Shows a list a page at a time, through `draw`, and says which part is shown. */
class Pager {
  items = [];
  page = 0;

  constructor(bar, size, draw) {
    Object.assign(this, { bar, size, draw });
    for (const button of bar.querySelectorAll("button")) {
      button.addEventListener("click", () => this.turnTo(this.page + Number(button.dataset.step)));
    }
  }

  show(items, describe) {
    Object.assign(this, { items, describe });
    return this.turnTo(0);
  }

  turnTo(page) {
    const last = Math.max(0, Math.ceil(this.items.length / this.size) - 1);
    this.page = Math.min(Math.max(page, 0), last);
    const start = this.page * this.size;
    const shown = this.items.slice(start, start + this.size);
    const part = last ? `${count(start + 1)}–${count(start + shown.length)} of ` : "";
    $("span", this.bar).textContent = `${part}${count(this.items.length)} ${this.describe}`;
    for (const button of this.bar.querySelectorAll("button")) {
      button.hidden = last === 0;
      // Not `disabled`, which would drop the keyboard's focus on the last page.
      button.ariaDisabled = this.page === (button.dataset.step > 0 ? last : 0);
    }
    return this.draw(shown);
  }
}
