%% One callback module for each of OTP's behaviours, and clients that start, stop and crash them.
-module(behaviours).

-export([server_stops/0, server_crashes/0, server_crashes_in_cast/0, server_fails_to_start/0, server_hibernates/0,
         server_gets_stray_message/0, server_times_out/0, server_is_shut_down/0, machine_times_out/0, machine_crashes/0,
         events/0, supervisor_restarts/0, supervisor_gives_up/0, supervisor_adds_child/0, table_goes_with_owner/0,
         timers/0, requests/0]).
-export([init/1, handle_call/2, handle_call/3, handle_cast/2, handle_info/2, handle_event/2, handle_event/4,
         callback_mode/0, terminate/2, start_child/0]).

server_stops() ->
    {ok, Server} = gen_server:start(?MODULE, server, []),
    {gen_server:call(Server, count), sys:get_state(Server), gen_server:stop(Server), is_process_alive(Server)}.

server_crashes() ->
    {ok, Server} = gen_server:start(?MODULE, server, []),
    try gen_server:call(Server, crash) catch exit:{{Reason, _}, {gen_server, call, _}} -> Reason end.

server_crashes_in_cast() ->
    {ok, {Server, Monitor}} = gen_server:start_monitor(?MODULE, server, []),
    gen_server:cast(Server, unknown),
    receive {'DOWN', Monitor, _, _, {Reason, _}} -> Reason end.

server_fails_to_start() ->
    {error, {Reason, _}} = gen_server:start(?MODULE, unknown, []),
    {Reason, gen_server:start(?MODULE, refusing, [])}.

server_hibernates() ->
    {ok, Server} = gen_server:start_link(?MODULE, server, [{hibernate_after, 0}]),
    [gen_server:call(Server, Request) || Request <- [count, sleep, count]].

server_gets_stray_message() ->
    {ok, Server} = gen_server:start({local, counter}, ?MODULE, server, [{spawn_opt, [{fullsweep_after, 0}]}]),
    Server ! stray,
    {gen_server:call(counter, count), gen_server:start({local, counter}, ?MODULE, server, []) =:= {error, {already_started, Server}}}.

server_times_out() ->
    {ok, Server} = gen_server:start(?MODULE, server, []),
    try gen_server:call(Server, ignored, 10) catch exit:{Reason, _} -> Reason end.

server_is_shut_down() ->
    process_flag(trap_exit, true),
    {ok, Server} = gen_server:start_link(?MODULE, trapping, []),
    exit(Server, shutdown),
    receive {'EXIT', Server, Reason} -> Reason end.

requests() ->
    {ok, Server} = gen_server:start(?MODULE, server, []),
    gen_server:receive_response(gen_server:send_request(Server, count), 1000).

machine_times_out() ->
    {ok, Machine} = gen_statem:start(?MODULE, machine, []),
    Before = gen_statem:call(Machine, state),
    timer:sleep(300),
    {Before, gen_statem:call(Machine, state), gen_statem:stop(Machine)}.

machine_crashes() ->
    {ok, Machine} = gen_statem:start(?MODULE, machine, []),
    try gen_statem:call(Machine, unknown) catch exit:{{Reason, _}, _} -> Reason end.

events() ->
    {ok, Manager} = gen_event:start_link(),
    ok = gen_event:add_handler(Manager, ?MODULE, server),
    gen_event:notify(Manager, count),
    Counted = gen_event:call(Manager, ?MODULE, count),
    gen_event:sync_notify(Manager, unknown),
    {Counted, gen_event:which_handlers(Manager), gen_event:stop(Manager)}.

supervisor_restarts() ->
    {ok, Supervisor} = supervisor:start_link(?MODULE, supervisor),
    [{child, First, _, _}] = supervisor:which_children(Supervisor),
    try gen_server:call(First, crash) catch exit:_ -> ok end,
    timer:sleep(100),
    [{child, Second, _, _}] = supervisor:which_children(Supervisor),
    {First =:= Second, gen_server:call(Second, count), gen_server:stop(Supervisor), is_process_alive(Second)}.

supervisor_gives_up() ->
    process_flag(trap_exit, true),
    {ok, Supervisor} = supervisor:start_link(?MODULE, supervisor),
    [begin exit(element(2, hd(supervisor:which_children(Supervisor))), kill), timer:sleep(100) end || _ <- [1, 2]],
    receive {'EXIT', Supervisor, Reason} -> Reason end.

supervisor_adds_child() ->
    {ok, Supervisor} = supervisor:start_link(?MODULE, supervisor),
    {ok, _} = supervisor:start_child(Supervisor, #{id => other, start => {?MODULE, start_child, []}}),
    {supervisor:terminate_child(Supervisor, child), [{Id, is_pid(Pid)} || {Id, Pid, _, _} <- supervisor:which_children(Supervisor)]}.

table_goes_with_owner() ->
    Client = self(),
    {Owner, Monitor} = spawn_monitor(fun() -> ets:new(shared, [named_table]), Client ! made, receive stop -> ok end end),
    receive made -> ok end,
    Refused = try ets:insert(shared, {a}) catch error:Reason -> Reason end,
    Owner ! stop,
    receive {'DOWN', Monitor, _, _, _} -> {Refused, ets:info(shared, size)} end.

timers() ->
    Late = erlang:send_after(60000, self(), late),
    Tagged = erlang:start_timer(200, self(), second),
    erlang:send_after(20, self(), first),
    Messages = [receive Message -> Message end || _ <- [1, 2]],
    {Messages =:= [first, {timeout, Tagged, second}], erlang:cancel_timer(Tagged), erlang:cancel_timer(Late) < 59900}.

start_child() -> gen_server:start_link(?MODULE, server, []).

init(server) -> {ok, 0};
init(trapping) -> process_flag(trap_exit, true), {ok, 0};
init(refusing) -> {stop, refused};
init(machine) -> {ok, waiting, [], [{state_timeout, 150, go}]};
init(supervisor) -> {ok, {#{intensity => 1}, [#{id => child, start => {?MODULE, start_child, []}}]}}.

handle_call(count, Count) -> {ok, Count, Count}.

handle_call(count, _, Count) -> {reply, Count, Count + 1};
handle_call(sleep, _, Count) -> {reply, ok, Count, hibernate};
handle_call(ignored, _, Count) -> {noreply, Count};
handle_call(crash, _, Count) -> {reply, 1 div (Count - Count), Count}.

handle_cast(count, Count) -> {noreply, Count + 1}.
handle_info(stray, Count) -> {noreply, Count + 10}.
handle_event(count, Count) -> {ok, Count + 1}.
terminate(_, _) -> ok.

callback_mode() -> handle_event_function.

handle_event(state_timeout, go, waiting, Data) -> {next_state, going, Data};
handle_event({call, From}, state, State, _) -> {keep_state_and_data, {reply, From, State}}.
