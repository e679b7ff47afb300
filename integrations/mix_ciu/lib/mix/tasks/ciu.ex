defmodule Mix.Tasks.Ciu do
  @shortdoc "Checks that a change keeps behaviour"
  @moduledoc """
  Passes its arguments to the `ciu` program, and ends with its exit status.

      mix ciu diff --git origin/main...HEAD

  With no arguments, it runs `ciu diff --git HEAD`.
  """

  use Mix.Task

  @impl Mix.Task
  @spec run([String.t()]) :: :ok
  def run([]), do: run(["diff", "--git", "HEAD"])

  def run(arguments) do
    program =
      System.find_executable(System.get_env("CIU", "ciu")) ||
        Mix.raise(
          "ciu is not on the PATH. Unpack a release of it there, or set CIU to the program."
        )

    # With :nouse_stdio the program writes to the terminal itself, and so keeps its colours.
    port = Port.open({:spawn_executable, program}, [:nouse_stdio, :exit_status, args: arguments])

    receive do
      {^port, {:exit_status, 0}} -> :ok
      {^port, {:exit_status, status}} -> exit({:shutdown, status})
    end
  end
end
