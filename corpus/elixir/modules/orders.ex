# Pipes through Enum, Map and Keyword, in the forms that linters shorten.
defmodule Orders do
  @type line :: %{sku: atom, price: non_neg_integer, count: non_neg_integer}

  @spec total([line]) :: non_neg_integer
  def total(lines), do: lines |> Enum.map(fn line -> line.price * line.count end) |> Enum.sum()

  @spec empty_lines([line]) :: non_neg_integer
  def empty_lines(lines), do: lines |> Enum.filter(&(&1.count == 0)) |> Enum.count()

  @spec first_dear([line], non_neg_integer) :: line | nil
  def first_dear(lines, limit) do
    lines |> Enum.filter(&(div(limit, &1.price) == 0)) |> List.first()
  end

  @spec by_sku([line]) :: map
  def by_sku(lines), do: lines |> Enum.map(fn line -> {line.sku, line.count} end) |> Enum.into(%{})

  @spec summary([line]) :: String.t()
  def summary(lines), do: lines |> Enum.map(&"#{&1.count} #{&1.sku}") |> Enum.join(", ")

  @spec dearest_first([number]) :: [number]
  def dearest_first(prices), do: prices |> Enum.sort() |> Enum.reverse()

  @spec options(keyword(integer), pos_integer) :: keyword(integer)
  def options(given, timeout), do: given |> Keyword.merge(timeout: timeout) |> Enum.take(3)

  @spec history([integer], [integer]) :: [integer]
  def history(undone, done), do: Enum.reverse(undone) ++ done
end
