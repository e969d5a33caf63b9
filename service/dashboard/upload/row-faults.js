// A refused table's errors, under the rows that have them, to be mended in place.
import { h } from "../dom.js";
import { faultList } from "../parts/actions.js";

const MOST_BYTES_TO_EDIT = 2 ** 20;

/** Null for a workbook, or for text that would not survive the editor. */
export async function textOf(file) {
  if (file.size > MOST_BYTES_TO_EDIT) return null;
  try {
    const text = new TextDecoder("utf-8", { fatal: true }).decode(await file.arrayBuffer());
    return text.includes("\0") ? null : text;
  } catch {
    return null;
  }
}

/** Where each row of the text begins and ends. A line break between quotes is part of a cell. */
const rowsOf = (text) =>
  [...text.matchAll(/((?:(?<![^,;\t\n])"(?:[^"]|"")*"|[^\n])*)\n?/g)].map(({ index, 1: row }) => [
    index,
    index + row.length,
  ]);

export function rowFaults(error, editor) {
  const rows = rowsOf(editor.value);
  const byRow = new Map();
  for (const fault of error.faults) {
    const row = fault.place.match(/\brow (\d+)/)?.[1];
    byRow.set(row, [...(byRow.get(row) ?? []), fault]);
  }
  return [...byRow].map(([row, faults]) => {
    const [from, to] = (editor.value && rows[row - 1]) || [];
    const onclick = () => {
      editor.focus();
      editor.setSelectionRange(from, to);
    };
    const line =
      to > from &&
      h(
        "button.line",
        { type: "button", title: "Go to this row", onclick },
        h("b", row),
        h("code", editor.value.slice(from, to)),
      );
    const inRow = faults.map(({ place, cause }) => ({
      place: place.replace(/^row \d+(, )?/, ""),
      cause,
    }));
    return h("div.bad-row", line, faultList({ faults: line ? inRow : faults }));
  });
}
