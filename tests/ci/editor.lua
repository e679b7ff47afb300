-- Drives `ciu lsp` as a user of Neovim would. An assertion that fails makes Neovim end with status 1.

local function open(client, name)
  vim.cmd("edit " .. name)
  vim.lsp.buf_attach_client(0, client)
end

local function shown()
  local lines = vim.tbl_map(function(it) return (it.lnum + 1) .. " " .. it.message end, vim.diagnostic.get(0))
  return table.concat(lines, "\n")
end

local function expect(pattern)
  assert(vim.wait(60000, function() return shown():match(pattern) ~= nil end, 10), pattern .. " is not in: " .. shown())
end

local function ask(method, line)
  vim.api.nvim_win_set_cursor(0, { line, 0 })
  local params = vim.tbl_extend("force", vim.lsp.util.make_position_params(), vim.lsp.util.make_range_params())
  params.context = { diagnostics = {} }
  local _, answer = next(vim.lsp.buf_request_sync(0, method, params, 60000))
  return answer.result
end

local function set(lines) vim.api.nvim_buf_set_lines(0, 0, -1, false, lines) end

local function session()
  local client = vim.lsp.start_client({ cmd = { "ciu", "lsp" }, flags = { debounce_text_changes = 0 } })
  open(client, "my é.rules")
  expect("^2 refuted twice")
  assert(ask("textDocument/hover", 1).contents.value:match("^proved same"))
  assert(ask("textDocument/hover", 3).contents.value:match("raises error:badarg"))

  vim.lsp.util.apply_workspace_edit(ask("textDocument/codeAction", 2)[1].edit, "utf-16")
  assert(vim.fn.getline(3) == "  ==> {'😀', X} where X :: boolean(). % kept", vim.fn.getline(3))
  expect("^$")

  set({ "rule broken: 1 ==>" })
  expect("^1 a rule needs code")
  -- The first of these has a long search, whose result must never show.
  set({ "rule slow: lists:sort(L) ==> lists:sort(lists:sort(L))." })
  vim.wait(50)
  set({ "", "", "rule last: 1 ==> 2." })
  expect("^3 refuted last")

  open(client, "src/m.erl")
  vim.fn.setline(3, "f() -> 2.")
  vim.cmd("write")
  expect("^3 refuted m:f/0")
  vim.fn.setline(3, "f() -> 0 + 1.")
  vim.cmd("write")
  expect("^$")
end

local has_passed, fault = pcall(session)
io.stderr:write(tostring(fault))
vim.cmd(has_passed and "qall!" or "cquit 1")
