% Runs a file of cases and prints those that go wrong. A case is one of:
%
%     Goal.                            succeeds
%     all(Template, Goal, List).       its answers are a variant of List
%     throws(Goal, Formal).            throws error(Formal, _), or an instance of that
%     prints(Goal, Atom).              succeeds and writes Atom
%     given(Clause).                   asserts a clause for later cases

run_cases(File, Count) :-
    open(File, read, Stream),
    run_from(Stream, 0, Count),
    close(Stream).

run_from(Stream, Before, Count) :-
    read(Stream, Case),
    (   Case == end_of_file
    ->  Count = Before
    ;   \+ \+ report(Case),
        After is Before + 1,
        run_from(Stream, After, Count)
    ).

report(Case) :-
    (   catch(outcome(Case, Outcome), Ball, Outcome = threw(Ball))
    ->  true
    ;   Outcome = failed
    ),
    (   Outcome == right
    ->  true
    ;   format("~q~n    ~q~n", [Case, Outcome])
    ).

outcome(all(Template, Goal, Expected), Outcome) :-
    !,
    findall(Template, Goal, Found),
    judge(Found =@= Expected, Found, Outcome).
outcome(throws(Goal, Expected), Outcome) :-
    !,
    catch((Goal, Found = no_error), error(Found, _), true),
    judge(subsumes_term(Expected, Found), Found, Outcome).
outcome(prints(Goal, Expected), Outcome) :-
    !,
    with_output_to(atom(Found), Goal),
    judge(Found == Expected, Found, Outcome).
outcome(given(Clause), right) :-
    !,
    assertz(Clause).
outcome(Goal, right) :-
    call(Goal).

judge(Test, Found, Outcome) :-
    (   call(Test)
    ->  Outcome = right
    ;   Outcome = gave(Found)
    ).
