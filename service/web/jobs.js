// Answers are looked up by their request, so one that belongs to an earlier state cannot be shown for this one.
import { address, cutOff, pause, Problem, readStream, send } from "./api.js";

const ANSWERS_KEPT = 8;
const PROGRESS_MS = 250;
const jobs = new Map();
let [listener, progressTimer, serial] = [() => {}, null, 0];

export const onAnswer = (call) => { listener = call; };
export const keyOf = (request) => `${address(request)} ${request.source?.id ?? JSON.stringify(request.body)}`;

function progressed() {
  progressTimer ??= setTimeout(() => {
    progressTimer = null;
    listener();
  }, PROGRESS_MS);
}

async function run(job, request, delay) {
  try {
    await pause(delay);
    const response = await send(request, job.control.signal);
    job.answer = await (job.partial ? readStream(response, job.partial, progressed) : response.json());
  } catch (problem) {
    job.problem = problem instanceof Problem ? problem : cutOff();
  }
  job.settled = true;
  if (!job.control.signal.aborted) listener();
}

export function jobFor(request, delay = 0) {
  const key = keyOf(request);
  let job = jobs.get(key);
  if (!job) {
    const partial = request.query?.format === "ndjson" ? { results: [] } : null;
    job = { serial: ++serial, key, partial, settled: false, control: new AbortController() };
    run(job, request, delay);
  }
  jobs.delete(key);
  jobs.set(key, job);
  return job;
}

// Stops the work that nothing waits for, and forgets failures and the oldest answers.
export function keepOnly(keys) {
  const others = [...jobs.values()].filter(({ key }) => !keys.includes(key)).reverse();
  for (const [age, job] of others.entries()) {
    if (job.answer && age < ANSWERS_KEPT) continue;
    job.control.abort();
    jobs.delete(job.key);
  }
}

export function tryAgain() {
  for (const job of jobs.values()) if (job.problem) jobs.delete(job.key);
  listener();
}
