// Fitting, sending and rolling back one subject's model.
import { $, api, on, showFigures, shown, state, tell, toast } from "./common.js";

const RIVALS = { personal: "personal RMSE", general: "general", running_mean: "running mean" };

/** The one chosen in the list, or being recorded, or the only one. */
function subject() {
  const known = [...new Set(state.rows.map((row) => row.subject))];
  const wanted = [$("#filter").value, $("#subject").value.trim(), known.length === 1 && known[0]];
  return wanted.find((id) => known.includes(id));
}

const route = (end) => `/subjects/${encodeURIComponent(subject())}/${end}`;

export async function loadPersonal() {
  const id = subject();
  const { number, outcome } = id ? await api("GET", route("model")) : {};
  tell($("#in-force"), id && `${id}: ${number ? `version ${number}` : "none yet"}`);
  $("#fit").disabled = $("#upload").disabled = !id;
  $("#roll-back").disabled = !number;
  const figures = Object.entries(outcome?.scored ? RIVALS : {}).map(([key, name]) => [shown(outcome[key].rmse), name]);
  showFigures($("#personal .figures"), figures);
  const basis = outcome?.scored ? ` ${outcome.scored} readings were each predicted from earlier ones.` : "";
  const head = { adopted: "Adopted. ", not_adopted: "Not adopted. " }[outcome?.status] ?? "";
  const notes = (outcome?.warnings ?? []).map((warning) => ` Note: ${warning}.`).join("");
  const hint = "It is adopted only if it beats the general model and the person's own running mean.";
  tell($("#outcome"), outcome ? head + outcome.reason + basis + notes : id ? hint : "Choose a subject under Recordings.");
}

export function setUpPersonal() {
  on($("#fit"), "click", async () => {
    tell($("#outcome"), "Fitting…");
    await api("POST", route("model")).finally(loadPersonal);
  });
  on($("#roll-back"), "click", () => api("DELETE", route("model")));
  on($("#upload"), "click", async () => {
    toast("Sending…");
    const sent = await api("POST", route("upload"));
    toast(`The device has ${subject()}'s model, and equals its reference in ${sent.values_checked} values.`);
  });
}
