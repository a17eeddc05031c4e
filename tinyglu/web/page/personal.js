// Fitting, sending and rolling back one subject's model.
import { $, api, on, showFigures, shown, state, tell, toast } from "./common.js";
import { EARLIER_RULE, showVerdict } from "./verdict.js";

const FIGURES = { personal: "personal RMSE", general: "general", running_mean: "running mean" };
const HINT = "It is adopted only if it beats the general model, and every rival that knows just the person's readings and their times.";

/** The one chosen in the list, or being recorded, or the only one. */
function subject() {
  const known = [...new Set(state.rows.map((row) => row.subject))];
  const wanted = [$("#filter").value, $("#subject").value.trim(), known.length === 1 && known[0]];
  return wanted.find((id) => known.includes(id));
}

const route = (end) => `/subjects/${encodeURIComponent(subject())}/${end}`;

export async function loadPersonal() {
  const id = subject();
  const { number, outcome, standing, adopted_on: adoptedOn } = id ? await api("GET", route("model")) : {};
  tell($("#in-force"), id && `${id}: ${number ? `version ${number}` : "none yet"}`);
  $("#fit").disabled = $("#upload").disabled = !id;
  $("#roll-back").disabled = !number;
  const figures = Object.entries(outcome?.scored ? FIGURES : {}).map(([key, name]) => [shown(outcome[key].rmse), name]);
  showFigures($("#personal .figures"), figures);
  const basis = outcome?.scored ? ` ${outcome.scored} readings were each predicted from earlier ones.` : "";
  const head = { adopted: "Adopted. ", not_adopted: "Not adopted. " }[outcome?.status] ?? "";
  const notes = (outcome?.warnings ?? []).map((warning) => ` Note: ${warning}.`).join("");
  const unfitted = !id ? "Choose a subject under Recordings." : adoptedOn ? "It was adopted on this verdict." : HINT;
  const reason = outcome?.verdict_reason ? "" : outcome?.reason;
  tell($("#outcome"), outcome ? head + reason + basis + notes : unfitted);
  showVerdict($("#personal-verdict"), outcome ?? adoptedOn);
  const advice = "Personalize again, and roll it back if that is not adopted.";
  tell($("#personal-earlier"), standing?.earlier_rule ? `Version ${number}'s ${EARLIER_RULE} ${advice}` : null);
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
