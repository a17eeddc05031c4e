// The saved recordings, their labels, and the scores so far.
import { drawGrid } from "./charts.js";
import { $, api, element, isGlucose, on, showFigures, shown, state, tell, toast, unit } from "./common.js";
import { addLabelFields, fillLabels, readLabels, showExamined } from "./labels.js";
import { EARLIER_RULE, showVerdict } from "./verdict.js";

const SHOWN_ROWS = 500;
const dialog = $("#detail");
const form = $("form", dialog);
let opened = null;
let estimates = {};
let hidden = new Set();

const pathOf = (row) => `/recordings/${encodeURIComponent(row.name)}`;

export async function loadRecordings() {
  state.rows = await api("GET", "/recordings");
  const subjects = [...new Set(state.rows.map((row) => row.subject))].sort();
  const filter = $("#filter");
  const chosen = subjects.includes(filter.value) ? filter.value : "";
  filter.replaceChildren(new Option("All subjects", ""), ...subjects.map((id) => new Option(id, id)));
  filter.value = chosen;
  $("#subjects").replaceChildren(...subjects.map((id) => new Option(id)));
  showRows();
}

export async function loadScores() {
  const chosen = $("#filter").value;
  const scores = await api("GET", `/scores${chosen && `?subject=${encodeURIComponent(chosen)}`}`);
  const { baseline, points } = scores;
  const model = points.length >= 3 ? scores.model : null;
  estimates = scores.estimates;
  hidden = new Set(scores.hidden);
  tell($("#skipped"), scores.warnings.length ? ["In labels.csv:", ...scores.warnings.slice(0, 5)].join("\n") : null);
  showRows();
  drawGrid($("#grid"), scores);
  const figures = model && [[shown(model.sep), `SEP, ${unit()}`], [shown(baseline.sep), "a constant's SEP"]];
  if (model && isGlucose()) figures.push([`${Math.round(model.clarke.A)} %`, "in zone A"]);
  showFigures($("#scores .figures"), figures ?? []);
  const summary = model
    ? `SEP is the scatter of the errors; RMSE counts their bias too. On ${points.length} labelled recordings, the general model's RMSE is ${shown(model.rmse)}.` +
      (isGlucose() ? ` Guessing their mean puts ${Math.round(baseline.clarke.A)} % in zone A.` : "")
    : "Give three recordings their reference values to see how the model does.";
  tell($("#summary"), summary + (scores.trained_on ? ` ${scores.trained_on} that it was trained on are left out.` : ""));
  showVerdict($("#verdict"), model && scores);
  tell($("#general-earlier"), state.status.earlier_rule ? `The general model's own ${EARLIER_RULE} Train it again for today's verdict.` : null);
}

function showRows() {
  const chosen = $("#filter").value;
  const rows = state.rows.filter((row) => !chosen || row.subject === chosen).reverse();
  tell($("#count"), rows.length > SHOWN_ROWS ? `the last ${SHOWN_ROWS} of ${rows.length}` : String(rows.length));
  $("#empty").hidden = rows.length > 0;
  $("#recordings tbody").replaceChildren(...rows.slice(0, SHOWN_ROWS).map(tableRow));
}

function tableRow(row) {
  const reference = row[state.status.quantity];
  const line = element("tr");
  line.append(
    element("td"),
    element("td", row.time.replace(/T(\d\d:\d\d).*/, " $1"), "spare"),
    reference === null ? element("td", "add…", "number muted") : element("td", shown(reference), "number"),
    hidden.has(row.name) ? element("td", "hidden", "number muted") : element("td", shown(estimates[row.name]), "number"),
    element("td", row.note, "spare"),
  );
  line.firstChild.append(element("button", row.name.replace(/\.csv$/, "")));
  on(line, "click", () => open(row), $(".problem", form));
  return line;
}

async function open(row) {
  opened = row;
  tell($("#detail-name"), row.name);
  fillLabels(form, row);
  dialog.showModal();
  showExamined(dialog, null);
  const examined = await api("GET", pathOf(row));
  if (opened === row) showExamined(dialog, examined);
}

export function setUpRecordings() {
  addLabelFields(form);
  on($("#close"), "click", () => dialog.close());
  const save = async () => {
    await api("PATCH", pathOf(opened), readLabels(form, true));
    dialog.close();
    toast(`Saved the labels of ${opened.name}`);
  };
  on(form, "submit", save, $(".problem", form));
}
