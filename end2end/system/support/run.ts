import { type ChildProcess, type SpawnOptions, spawn } from "node:child_process";

export interface Finished {
  status: number | null;
  stdout: string;
  stderr: string;
}

export interface Running {
  process: ChildProcess;
  finished: Promise<Finished>;
}

export function launch(program: string, args: string[], options: SpawnOptions = {}, input = ""): Running {
  const child = spawn(program, args, options);
  const output = { stdout: "", stderr: "" };
  child.stdout?.setEncoding("utf8").on("data", (text: string) => (output.stdout += text));
  child.stderr?.setEncoding("utf8").on("data", (text: string) => (output.stderr += text));
  // A program need not read its input.
  child.stdin?.on("error", () => {}).end(input);
  const finished = new Promise<Finished>((resolve, reject) => {
    child.on("error", reject).on("close", (status) => resolve({ status, ...output }));
  });
  return { process: child, finished };
}

/** The output of a program that has to succeed. */
export async function output(running: Running): Promise<string> {
  const { status, stdout, stderr } = await running.finished;
  if (status !== 0) throw new Error(`${running.process.spawnargs.join(" ")} ended with ${status}:\n${stdout}${stderr}`);
  return stdout;
}
