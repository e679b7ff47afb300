# Validation in the usual styles: with, case on booleans, unless, and rebinding.
defmodule Accounts do
  defstruct name: "", age: nil, admin: false
  @type t :: %__MODULE__{name: String.t(), age: nil | 0..150, admin: boolean}

  @spec register(String.t(), %{optional(String.t()) => pos_integer}) :: tuple
  def register(name, taken) do
    result =
      with name = String.trim(name), :error <- Map.fetch(taken, name) do
        {:ok, %__MODULE__{name: name}}
      else
        {:ok, id} -> {:error, {:taken, id}}
      end

    {name, result}
  end

  @spec may_edit?(t) :: boolean
  def may_edit?(account) do
    with true <- account.admin do
      account.name != ""
    end
  end

  @spec greeting(t) :: String.t()
  def greeting(account) do
    case account.age && account.age >= 18 do
      true -> "Dear #{account.name}"
      false -> "Hi #{account.name}"
      nil -> "Hello"
    end
  end

  @spec label(t) :: String.t()
  def label(%__MODULE__{name: name, admin: admin}) do
    name = unless name == "", do: name, else: "nobody"
    if not admin, do: name, else: name <> " (admin)"
  end

  @spec age(%{optional(String.t()) => String.t()}) :: {:ok, integer} | {:error, atom}
  def age(params) do
    with {:ok, text} <- Map.fetch(params, "age"),
         {age, ""} <- Integer.parse(text),
         true <- age in 0..150 do
      {:ok, age}
    else
      :error -> {:error, :missing}
      _ -> {:error, :invalid}
    end
  end
end
