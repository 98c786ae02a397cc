// Runs each line of its input, a JSON string, in an in-memory DuckDB, and
// answers with a line of JSON: the milliseconds and the rows.
const readline = require("readline");
const {DuckDBInstance} = require("@duckdb/node-api");

async function main() {
  const database = await DuckDBInstance.create(":memory:", {threads: process.argv[2]});
  const connection = await database.connect();
  for await (const line of readline.createInterface({input: process.stdin})) {
    const start = performance.now();
    const result = await connection.runAndReadAll(JSON.parse(line));
    const milliseconds = performance.now() - start;
    console.log(JSON.stringify([milliseconds, result.getRowsJson()]));
  }
}

main();
