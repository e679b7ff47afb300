defmodule MixCiu.MixProject do
  use Mix.Project

  @spec project() :: keyword()
  def project, do: [app: :mix_ciu, version: "0.1.0", elixir: "~> 1.14"]
end
