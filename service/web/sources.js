// The bytes behind the state's source. They are kept in the tab's storage, where they fit, to survive a reload.
const STORED = "source";
const MOST_BYTES_STORED = 40e6;
const MOST_CHARACTERS_STORED = 4.5e6;
const SOURCES_HELD = 4;
const held = new Map();
let newest = null;

export const contentOf = (source) => held.get(source?.id);
const through = (blob, stream) => new Response(blob.stream().pipeThrough(stream)).blob();

function base64(blob) {
  return new Promise((resolve) => {
    const reader = new FileReader();
    reader.onloadend = () => resolve(reader.result?.split(",")[1] ?? "");
    reader.readAsDataURL(blob);
  });
}

export async function store(source) {
  const content = contentOf(source);
  newest = source.id;
  try {
    sessionStorage.removeItem(STORED);
    if (content.text?.length < MOST_CHARACTERS_STORED / 10) return sessionStorage.setItem(STORED, JSON.stringify({ id: source.id, text: content.text }));
    // A copy, since the browser refuses to read a file again once it has changed on disk.
    content.blob = new Blob([await content.blob.arrayBuffer()]);
    if (content.blob.size > MOST_BYTES_STORED) return;
    const packed = await base64(await through(content.blob, new CompressionStream("gzip")));
    if (newest === source.id && packed.length < MOST_CHARACTERS_STORED) sessionStorage.setItem(STORED, JSON.stringify({ id: source.id, packed }));
  } catch {
    // Without room, the page asks for the data again after a reload.
  }
}

export async function restore(source) {
  const { id, text, packed } = JSON.parse(sessionStorage.getItem(STORED)) ?? {};
  if (id !== source.id) return;
  if (text !== undefined) return held.set(id, { text, blob: new Blob([text]) });
  const bytes = Uint8Array.from(atob(packed), (character) => character.charCodeAt(0));
  const blob = await through(new Blob([bytes]), new DecompressionStream("gzip"));
  held.set(id, { blob, text: source.kind === "file" ? undefined : await blob.text() });
}

// `origin` stays the same while a text is edited, and `spare` is a source that Undo may still need.
export function newSource({ file, text, kind = file ? "file" : "text", origin, spare }) {
  const id = crypto.getRandomValues(new Uint32Array(2)).join("-");
  const source = { id, kind, name: file?.name, origin: origin ?? id };
  held.set(id, { text, blob: file ?? new Blob([text]) });
  for (const old of [...held.keys()].slice(0, -SOURCES_HELD)) if (old !== spare?.id) held.delete(old);
  store(source);
  return source;
}
