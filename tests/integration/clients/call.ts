// Calls a live server through the generated TypeScript types.
import createClient from "openapi-fetch";
import type { paths } from "./schema.js";

declare const process: { argv: string[] };
const client = createClient<paths>({ baseUrl: process.argv[2] });

const gap = (await client.POST("/v1/forecast", { body: { values: [5, 5, null, 5, 5], horizon: 1 } })).data!;
console.log("gap", gap.interpolated[0].index, gap.forecast.values[0]);

const body = { values: [3, 5, 4, 6, 8, 7], horizon: 1, params: { beta: 0.1 }, search: { strategy: "grid" as const } };
const searched = (await client.POST("/v1/forecast/holt", { body })).data!;
console.log("search", searched.search!.evaluated, searched.params.beta);

const series = [{ id: "a", values: [1, 2] }, { id: "b", values: [null] }];
const batch = (await client.POST("/v1/batch", { body: { series, horizon: 1, method: { naive: {} } } })).data!;
console.log("batch", batch.results[0].forecast!.values[0], batch.results[1].error!.code);

const table = await client.POST("/v1/table", {
  params: { query: { horizon: 1 } },
  body: { file: "month,sales\n2024-01,1\n2024-02,2\n" },
  bodySerializer(upload) {
    const form = new FormData();
    form.append("file", new Blob([(upload as { file: string }).file]), "sales.csv");
    return form;
  },
});
if (typeof table.data === "object") console.log("file", table.data.results[0].forecast!.timestamps![0]);

console.log("error", (await client.POST("/v1/forecast", { body: { values: [1], horizon: 0 } })).error!.code);
