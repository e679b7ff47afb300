Code.put_compiler_option(:ignore_module_conflict, true)

for {name, sources, code} <- sides do
  folder = Path.join(System.tmp_dir!(), "ciu-#{System.pid()}-#{System.os_time()}")
  File.mkdir!(folder)

  files =
    for {text, number} <- Enum.with_index(sources) do
      file = Path.join(folder, "#{number}.ex")
      File.write!(file, text)
      file
    end

  {:ok, modules, _} = Kernel.ParallelCompiler.compile(files, return_diagnostics: true)
  File.rm_rf!(folder)

  task =
    Task.async(fn ->
      try do
        "returns " <> inspect(elem(Code.eval_string(code), 0), limit: :infinity)
      catch
        kind, reason -> Exception.format_banner(kind, reason, __STACKTRACE__)
      end
    end)

  case Task.yield(task, 5000) || Task.shutdown(task, :brutal_kill) do
    {:ok, outcome} -> IO.puts("#{name}: #{outcome}")
    _ -> IO.puts("#{name}: does not end")
  end

  for module <- modules, do: {:code.purge(module), :code.delete(module)}
end
