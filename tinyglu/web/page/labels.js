// What a new recording and a saved one share: the form of labels, and the predictions.
import { drawSignal } from "./charts.js";
import { $, MG_DL_PER_MMOL_L, element, shown, state, unit } from "./common.js";

const NUMBERS = ["glucose", "spo2_percent", "age", "height", "weight"];

export function addLabelFields(form) {
  form.prepend($("#labels").content.cloneNode(true));
}

/** Fields that `row` lacks are emptied. */
export function fillLabels(form, row) {
  const isMolar = $("#unit").value === "mmol/L";
  const glucose = row.glucose_mg_dl && +(row.glucose_mg_dl / (isMolar ? MG_DL_PER_MMOL_L : 1)).toFixed(1);
  const values = { ...row, glucose, unit: $("#unit").value };
  for (const field of form.elements) {
    if (field.name) field.dataset.before = field.value = values[field.name] ?? "";
  }
  $(".problem", form).hidden = true;
}

/** With `onlyChanged`, so that a value which was rounded to be shown is not saved that way. */
export function readLabels(form, onlyChanged) {
  const isChanged = (field) => field.value !== field.dataset.before;
  const labels = {};
  for (const field of form.elements) {
    const { name } = field;
    const isDue = !onlyChanged || isChanged(field) || (name === "glucose" && isChanged(form.elements.unit));
    if (!name || name === "unit" || !isDue) continue;
    let value = field.value.trim() || null;
    if (value && NUMBERS.includes(name)) {
      value = Number(value.replace(",", "."));
      if (!Number.isFinite(value)) throw new Error(`“${field.value}” is not a number.`);
    }
    const isMolar = form.elements.unit.value === "mmol/L";
    labels[name !== "glucose" ? name : isMolar ? "glucose_mmol_l" : "glucose_mg_dl"] = value;
  }
  return labels;
}

export function showExamined(place, examined) {
  drawSignal($("canvas", place), examined?.preview);
  const kinds = examined?.general?.status === "hidden" ? ["general"] : ["general", "personal"];
  const lines = kinds.filter((kind) => examined?.[kind]).map((kind) => {
    const result = examined[kind];
    if (result.status === "hidden") return element("p", `Good signal, at ${Math.round(result.heart_rate_bpm)} bpm; ${result.reason}.`, "muted");
    if (result.status !== "ok") return element("p", `No reading: ${result.reason}.`, "problem");
    const line = element("p", kind === "general" ? "General model: " : "Personal model: ");
    const doubt = result.was_trained_on ? "it was fitted on this very recording" : result.notice;
    line.append(
      element("b", `${shown(result[state.status.quantity])} ${unit()}`),
      element("span", ` at ${Math.round(result.heart_rate_bpm)} bpm · ${doubt}`, "muted"),
    );
    return line;
  });
  $(".predictions", place).replaceChildren(...lines);
}
