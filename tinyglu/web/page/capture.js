// Connecting, the live signal, and keeping or discarding what was recorded.
import { drawSignal } from "./charts.js";
import { $, api, on, state, tell, toast } from "./common.js";
import { addLabelFields, fillLabels, readLabels, showExamined } from "./labels.js";

const connection = $("#connect");
const draftForm = $("#draft form");
const owners = new Map(); // by draft: the subject when its recording began
let recordingOf = null;
let draftId = null;
let isConnecting = false;

export async function loadStatus() {
  state.status = await api("GET", "/status");
  $("#blind").hidden = !state.status.is_blind;
  const list = connection.elements.port;
  const options = Object.entries(state.status.ports).map(([port, what]) => new Option(`${what} (${port})`, port));
  if (!options.length) options.push(new Option("No serial port; plug a device in", ""));
  if (options.map((option) => option.text).join() === [...list.options].map((option) => option.text).join()) return;
  const chosen = list.value;
  list.replaceChildren(...options);
  if (chosen in state.status.ports) list.value = chosen;
}

export function showLive(live) {
  const isConnected = live.port !== null;
  const isRecording = live.recorded_s !== null;
  for (const field of connection.elements) field.disabled = isConnecting || (isConnected && field.id !== "toggle");
  if (isConnected) connection.elements.port.value = live.port;
  tell($("#toggle"), isConnecting ? "Connecting…" : isConnected ? "Disconnect" : "Connect");
  $("#toggle").classList.toggle("primary", !isConnected);
  tell($("#trouble"), live.trouble);
  tell($("#device"), live.device);
  $("#idle").hidden = isConnected;

  const { preview } = live;
  drawSignal($("#live"), preview, $("#live").clientWidth < 500 ? 5 : 10);
  tell($("#heart-rate"), preview?.heart_rate_bpm ? String(Math.round(preview.heart_rate_bpm)) : "–");
  const isEarly = preview?.quality === "too_short";
  tell($("#quality"), preview && (isEarly ? "listening…" : (preview.reason ?? "good signal")));
  $("#quality").classList.toggle("good", preview?.quality === "good");
  $("#progress").value = isRecording ? live.recorded_s / live.duration_s : 0;
  $("#start").disabled = !isConnected;
  tell($("#start"), isRecording ? `Stop, ${Math.ceil(live.duration_s - live.recorded_s)} s left` : "Record");
  $("#press").hidden = !(state.status.is_demo && isConnected);
  for (const { id } of live.drafts) if (!owners.has(id)) owners.set(id, recordingOf);
  recordingOf = isRecording ? recordingOf || $("#subject").value.trim() : null;
  showDraft(live.drafts);
}

function showDraft([draft, ...others]) {
  $("#draft").hidden = !draft;
  if (!draft) return;
  tell($("#draft-facts"), `${draft.duration_s.toFixed(1)} s${others.length ? `; ${others.length} more waiting` : ""}`);
  if (draft.id === draftId) return;
  draftId = draft.id;
  tell($("#draft-trouble"), draft.trouble && `It is not whole: ${draft.trouble}. You can still keep it.`);
  tell($("#draft-unblinded"), draft.unblinded && `It is not blind: ${draft.unblinded}.`);
  fillLabels(draftForm, { subject: owners.get(draft.id) || $("#subject").value.trim() });
  suggestPerson();
  showExamined($("#draft"), null);
  $("#draft").scrollIntoView({ block: "nearest" });
  api("GET", `/drafts/${draft.id}`).then(
    (examined) => draft.id === draftId && showExamined($("#draft"), examined),
    (error) => tell($("#draft-trouble"), error.message),
  );
}

/** From the subject's last recording, into the fields that have not been typed in. */
function suggestPerson() {
  const id = draftForm.elements.subject.value.trim().toLowerCase();
  const last = state.rows.findLast((row) => row.subject.toLowerCase() === id);
  for (const name of ["age", "sex", "height", "weight"]) {
    const field = draftForm.elements[name];
    if (field.value === field.dataset.before) field.dataset.before = field.value = last?.[name] ?? "";
  }
}

export function setUpCapture() {
  addLabelFields(draftForm);
  draftForm.elements.subject.addEventListener("input", suggestPerson);
  on(connection, "submit", async () => {
    if (state.live?.port) return api("DELETE", "/connection");
    const { port, baud, rate_hz: rate, column } = connection.elements;
    isConnecting = true;
    const how = { port: port.value, baud: +baud.value, rate_hz: +rate.value || null, column: column.value || null };
    await api("PUT", "/connection", how).finally(() => (isConnecting = false));
  });
  on($("#record"), "submit", () =>
    state.live.recorded_s !== null
      ? api("DELETE", "/capture")
      : api("PUT", "/capture", { duration_s: +$("#record").elements.duration_s.value }),
  );
  on($("#press"), "click", () => api("POST", "/demo/button"));
  on($("#discard"), "click", () => api("DELETE", `/drafts/${draftId}`));
  const keep = async () => {
    const row = await api("POST", `/drafts/${draftId}`, readLabels(draftForm));
    toast(`Saved as ${row.name}`);
  };
  on(draftForm, "submit", keep, $(".problem", draftForm));
}
