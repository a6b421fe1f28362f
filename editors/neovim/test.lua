-- Run by test.sh, in an empty folder whose bin/ holds heyvl.

local messages = {}
---@param message string
vim.notify = function(message) table.insert(messages, message) end

---@param what string
---@param holds fun(): boolean
local function await(what, holds) assert(vim.wait(30000, holds, 20), "timed out waiting until " .. what) end

---@return table[]
local function clients() return (vim.lsp.get_clients or vim.lsp.get_active_clients)() end

local count = 0
--- Writes a false claim under a new name, so that no earlier diagnostic can pass for its verdict.
---@param file string
---@param command string? How to open it.
local function assert_checked(file, command)
  count = count + 1
  vim.fn.writefile({ ("proc p%d() -> (b: Bool) pre 1 post [b] {"):format(count), "b = flip(0.5)", "}" }, file)
  vim.cmd(command or ("edit " .. file))
  ---@param verdict string
  local function await_verdict(verdict)
    local expected = ("`p%d` is %s"):format(count, verdict)
    await(expected, function()
      return #vim.tbl_filter(function(found) return vim.startswith(found.message, expected) end, vim.diagnostic.get(0)) == 1
    end)
  end
  await_verdict("refuted")
  vim.api.nvim_buf_set_lines(0, 1, 2, true, { "b = true" })
  await_verdict("verified")
  vim.cmd("silent write")
  assert(#clients() == 1, "there must be one server")
end

local function await_end() await("the server has ended", function() return #clients() == 0 end) end

local function kill()
  local children = vim.api.nvim_get_proc_children(vim.fn.getpid())
  assert(#children == 1, "the server must be the only child of Neovim")
  ;(vim.uv or vim.loop).kill(children[1], "sigkill")
  await_end()
end

local function stop()
  vim.lsp.stop_client(clients()[1].id)
  await_end()
end

---@type { [1]: string, [2]: fun() }[]
local steps = {
  { "without heyvl there is one message, and editing goes on", function()
    vim.env.PATH = vim.fn.getcwd() .. "/nothing"
    for _, file in ipairs({ "a.heyvl", "b.heyvl" }) do
      vim.cmd("silent edit " .. file .. " | call setline(1, '// text') | silent write")
      assert(vim.bo.filetype == "heyvl" and vim.fn.readfile(file)[1] == "// text")
    end
    assert(#messages == 1 and messages[1]:find("heyvl is not on the PATH"), vim.inspect(messages))
    vim.cmd("silent %bwipeout")
  end },
  { "once heyvl is there, two files share a server", function()
    vim.env.PATH = vim.fn.getcwd() .. "/bin"
    assert_checked("a.heyvl")
    assert_checked("b.heyvl")
  end },
  { "a file stays attached when it is read again", function() assert_checked("b.heyvl", "edit") end },
  { "the same file attaches after a kill", function() kill(); assert_checked("b.heyvl", "edit") end },
  { "another file attaches after a kill", function() kill(); assert_checked("c.heyvl") end },
  { "the same file attaches after a stop", function() stop(); assert_checked("c.heyvl", "edit") end },
  { "another file attaches after a stop", function() stop(); assert_checked("d.heyvl") end },
}
if vim.lsp.inlay_hint then
  table.insert(steps, { "inlay hints are shown", function()
    await("there are hints", function() return #vim.lsp.inlay_hint.get({ bufnr = 0 }) > 0 end)
    assert(vim.startswith(vim.lsp.inlay_hint.get({ bufnr = 0 })[1].inlay_hint.label, "vp: "))
  end })
end

for _, step in ipairs(steps) do
  local passed, why = pcall(step[2])
  -- An error in a callback does not reach `pcall`.
  if not passed or vim.v.errmsg ~= "" then
    io.stdout:write(("FAILED: %s: %s\n"):format(step[1], why or vim.v.errmsg))
    vim.cmd("cquit")
  end
  io.stdout:write(("ok: %s\n"):format(step[1]))
end
io.stdout:write(("%d passed, 0 failed\n"):format(#steps))
vim.cmd("qall!")
