// Imports files that are dropped anywhere on the page, or chosen. The node reads them, one at a time.

import { linkTo } from "../core/address.js";
import { ApiError, call, path } from "../core/api.js";
import { h, render } from "../core/dom.js";
import { counted } from "../core/format.js";
import { labelled, options } from "../parts/form.js";
import { icon } from "../parts/icons.js";
import { failure, loading } from "../parts/states.js";

/** The most that a request can hold. */
const MAX_BYTES = 100 * 1024 * 1024;
const LISTED = 5;

/** @typedef {{name: string, file: File, view: () => Child}} Upload */

/** @param {AbortSignal} life */
export function dropZone(life) {
  const index = h("input", {
    type: "text",
    value: "documents",
    autocapitalize: "none",
    spellcheck: "false",
  });
  const reading = readingOptions();
  const list = h("ul", { class: "uploads", "aria-label": "Imported files", "aria-live": "polite" });
  /** @type {Upload[]} */
  const uploads = [];
  const draw = () =>
    render(
      list,
      uploads
        .map(({ name, view }, place) => h("li", { key: place }, h("strong", {}, name), view()))
        .reverse(),
    );
  let queue = Promise.resolve();

  /** @param {Upload} upload */
  function enqueue(upload) {
    const [target, parameters] = [index.value.trim() || "documents", reading.parameters()];
    const retry = () => enqueue(upload);
    upload.view = () => loading("Importing…");
    draw();
    queue = queue.then(async () => {
      upload.view = await send(upload, target, parameters).then(
        (summary) => () => summaryView(summary, target, retry),
        (error) => () => failure(error, "Could not import it", retry),
      );
      draw();
    });
  }
  /** @param {[name: string, file: File][]} files */
  function add(files) {
    for (const [name, file] of files)
      enqueue(uploads[uploads.push({ name, file, view: () => null }) - 1]);
  }

  const picker = h("input", {
    type: "file",
    multiple: true,
    "aria-label": "Choose files to import",
  });
  picker.onchange = () => {
    add([...(picker.files ?? [])].map((file) => [file.name, file]));
    picker.value = "";
  };
  const zone = h(
    "div",
    { class: "drop" },
    picker,
    icon("upload"),
    h("p", {}, h("strong", {}, "Drop files here"), " or ", h("u", {}, "choose some")),
    h("small", {}, "PDF, Word, PowerPoint, Excel, HTML, Markdown, text, CSV and JSON"),
  );
  acceptDrops(zone, life, add);
  return h(
    "section",
    { class: "card stack", "aria-labelledby": "dropping" },
    h("h2", { id: "dropping" }, icon("document"), "Import files"),
    zone,
    h("div", { class: "beside-label" }, labelled("Into the index", index)),
    h("details", {}, h("summary", {}, "Reading options"), reading.element),
    list,
  );
}

function readingOptions() {
  /** @param {[string, string][]} choices */
  const select = (choices) => h("select", {}, options([["", "Work it out"], ...choices]));
  const text = () =>
    h("input", { type: "text", placeholder: "Work it out", autocapitalize: "none" });
  /** @type {[parameter: string, label: string, control: HTMLInputElement | HTMLSelectElement][]} */
  const all = [
    [
      "dates",
      "Dates",
      select([
        ["day-first", "Day first"],
        ["month-first", "Month first"],
      ]),
    ],
    [
      "decimal",
      "Decimal",
      select([
        ["point", "Point: 1.5"],
        ["comma", "Comma: 1,5"],
      ]),
    ],
    [
      "separator",
      "Separator",
      select([
        [",", "Comma"],
        [";", "Semicolon"],
        ["tab", "Tab"],
        ["|", "Bar"],
      ]),
    ],
    ["encoding", "Encoding", text()],
    ["id_field", "Id field", text()],
    ["header_line", "Header line", text()],
    ["as_text", "As text", h("input", { type: "text", placeholder: "Columns, with commas" })],
  ];
  return {
    element: h(
      "div",
      { class: "fields" },
      all.map(([, label, control]) => labelled(label, control)),
    ),
    parameters: () =>
      new URLSearchParams(
        all.map(([name, , control]) => [name, control.value.trim()]).filter(([, value]) => value),
      ),
  };
}

/**
 * @param {Upload} upload
 * @param {string} index
 * @param {URLSearchParams} parameters
 * @returns {Promise<Api.Imported>}
 */
async function send({ name, file }, index, parameters) {
  if (file.size > MAX_BYTES)
    throw new ApiError(413, "it is larger than 100 MB; load it with the command `flotilla import`");
  const headers = { "Content-Type": "application/octet-stream" };
  return call("PUT", `${path`/api/import/${index}/${name}`}?${parameters}`, {
    body: file,
    headers,
  });
}

/**
 * @param {Api.Imported} summary
 * @param {string} index
 * @param {() => void} retry
 */
function summaryView(
  { created, updated, unchanged, deleted, failed, failures, notes },
  index,
  retry,
) {
  const written = created + updated + unchanged;
  /** @param {Api.Finding} finding */
  const line = ({ line, reason }) => (line ? `Line ${line}: ${reason}` : reason);
  const others = [
    updated > 0 && `, ${updated} of them replacing one`,
    deleted > 0 && `; deleted ${deleted}`,
    failed > 0 && `; ${failed} failed`,
  ];
  return [
    h(
      "p",
      { class: written > 0 ? "success" : "muted" },
      `Imported ${counted(written, "document")}`,
      others,
      ". ",
      written > 0 && h("a", { href: linkTo("search", { index }) }, `Search ${index}`),
    ),
    failures.slice(0, LISTED).map((finding) => h("p", { class: "problem" }, line(finding))),
    notes.slice(0, LISTED).map((finding) => h("p", { class: "muted" }, line(finding))),
    failed > 0 &&
      written === 0 &&
      h(
        "p",
        {},
        "Mend the file, or set a reading option above. ",
        h("button", { type: "button", class: "small", onclick: retry }, "Try again"),
      ),
  ];
}

/**
 * A file that misses the zone would otherwise replace the page.
 * @param {HTMLElement} zone
 * @param {AbortSignal} signal
 * @param {(files: [string, File][]) => void} add
 */
function acceptDrops(zone, signal, add) {
  /** @param {DragEvent} event */
  const track = (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return false;
    event.preventDefault();
    zone.classList.toggle("over", event.type === "dragover");
    return true;
  };
  addEventListener("dragover", track, { signal });
  addEventListener("dragleave", track, { signal });
  addEventListener(
    "drop",
    async (event) => {
      if (!track(event)) return;
      const items = [...(event.dataTransfer?.items ?? [])].map((item) => ({
        entry: item.webkitGetAsEntry(),
        file: item.getAsFile(),
      }));
      for (const { entry, file } of items) {
        if (entry?.isDirectory) add(await filesIn(entry));
        else if (file) add([[file.name, file]]);
      }
    },
    { signal },
  );
}

/**
 * Each under its path, and without the hidden ones.
 * @param {FileSystemEntry} entry
 * @returns {Promise<[string, File][]>}
 */
async function filesIn(entry) {
  if (/^(\.|~\$)/.test(entry.name)) return [];
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) =>
      /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject),
    );
    return [[entry.fullPath.slice(1), file]];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  const found = [];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const some = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (some.length === 0) return found;
    for (const inner of some) found.push(...(await filesIn(inner)));
  }
}
