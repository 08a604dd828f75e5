% Runs unit tests. The compiler turns those between begin_tests and end_tests into facts of `user`.
:- module(plunit, [run_tests/0, run_tests/1, set_test_options/1, '$test_and_halt'/1]).
:- depth_first((run_tests/0, run_tests/1, '$test_and_halt'/1)).

set_test_options(Options) :- must_be(list, Options).

% A run that finds no test must not pass for one that found no fault.
'$test_and_halt'(Goal) :-
    (   \+ fact('$test'(_, _, _, _, _))
    ->  throw(error(existence_error(unit_test, any), context(_, 'put test/1 clauses between begin_tests and end_tests')))
    ;   call(Goal)
    ->  halt(0)
    ;   halt(1)
    ).

run_tests :-
    findall(Unit, plunit:unit(Unit, _), Units),
    list_to_set(Units, Distinct),
    run_tests(Distinct).

run_tests(Chosen) :-
    must_be(nonvar, Chosen),
    (   is_list(Chosen) -> All = Chosen ; All = [Chosen] ),
    maplist(plunit:run_unit, All, Lists),
    append(Lists, Results),
    maplist(plunit:count(Results), [passed, failed, skipped], [Passed, Failed, Skipped]),
    format('~N~d passed, ~d failed, ~d skipped.~n', [Passed, Failed, Skipped]),
    Failed =:= 0.

count(Results, Result, Count) :-
    include(==(Result), Results, Same),
    length(Same, Count).

unit(Unit, Options) :- fact('$test_unit'(Unit, Options)).

fact(Fact) :-
    '$predicate_properties'(user:Fact, _),
    call(user:Fact).

run_unit(Chosen, Results) :-
    (   Chosen = Unit:Names -> true ; Unit = Chosen ),
    (   unit(Unit, Module:Given) -> true ; existence_error(unit_test, Unit) ),
    as_list(Given, Options),
    findall(test(Unit:Name, Place, Own, Body),
            ( plunit:fact('$test'(Unit, Name, Place, Own, Body)), plunit:is_chosen(Name, Names) ),
            Tests),
    (   Tests == [], nonvar(Names) -> existence_error(unit_test, Chosen) ; true ),
    guarded(Module, Options, plunit:run_all(Tests, Inner), Outcome),
    (   Outcome == done
    ->  Results = Inner
    ;   Outcome == skipped
    ->  findall(skipped, member(_, Tests), Results)
    ;   report(test(Unit, 'unit', _, _), Outcome),
        Results = [failed]
    ).

is_chosen(Name, Names) :- ( var(Names) ; Name == Names ; is_list(Names), memberchk(Name, Names) ), !.

as_list(Given, Options) :- ( is_list(Given) -> Options = Given ; Options = [Given] ).

run_all(Tests, Results) :-
    findall(Result, ( member(Test, Tests), plunit:run_test(Test, Result) ), Results).

% Has an answer for each answer of the option `forall`.
run_test(Test, Result) :-
    Test = test(_, _, Module:Given, Body),
    as_list(Given, Options),
    (   memberchk(forall(Generator), Options) -> catch(Module:Generator, Ball, true) ; true ),
    (   nonvar(Ball)
    ->  Verdict = raised(Ball)
    ;   guarded(Module, Options, plunit:judge(Module, Options, Body, Inner), Outcome),
        (   Outcome == done -> Verdict = Inner ; Verdict = Outcome )
    ),
    (   memberchk(Verdict, [passed, skipped])
    ->  Result = Verdict
    ;   memberchk(Verdict, [unproved, undecided])
    ->  report(Test, Verdict),
        Result = passed
    ;   memberchk(fixme(_), Options)
    ->  Result = skipped
    ;   report(Test, Verdict),
        Result = failed
    ).

% Runs a goal under the options that units and tests share. Outcome is `done`, `skipped` or a fault.
guarded(Module, Options, Goal, Outcome) :-
    catch(prepared(Module, Options, Goal, Outcome), Ball, Outcome = raised(Ball)).

prepared(Module, Options, Goal, Outcome) :-
    (   ( memberchk(blocked(_), Options) ; memberchk(condition(Condition), Options), \+ Module:Condition )
    ->  Outcome = skipped
    ;   ( memberchk(setup(Setup), Options) -> true ; Setup = true ),
        call(Module:Setup)
    ->  ( memberchk(cleanup(Cleanup), Options) -> true ; Cleanup = true ),
        call_cleanup(once(Goal), Module:Cleanup),
        Outcome = done
    ;   Outcome = setup_failed
    ).

judge(Module, Options, Body, Verdict) :-
    (   member(Option, Options), \+ is_known(Option)
    ->  Verdict = unknown_option(Option)
    ;   ( memberchk(throws(Expected), Options)
        ; memberchk(error(Formal), Options), Expected = error(Formal, _)
        ; memberchk(error(Formal, Context), Options), Expected = error(Formal, Context)
        )
    ->  catch(( call(Module:Body) -> Verdict = no_error(Expected) ; Verdict = no_error(Expected) ), Ball, true),
        (   var(Ball) -> true ; subsumes_term(Expected, Ball) -> Verdict = passed ; Verdict = raised(Ball) )
    ;   ( memberchk(fail, Options) ; memberchk(false, Options) )
    ->  '$doubts'(Before),
        (   call(Module:Body) -> Verdict = succeeded ; '$doubts'(Before) -> Verdict = passed ; Verdict = undecided )
    ;   member(Collected, Options), Collected =.. [Kind, Comparison], memberchk(Kind, [all, set])
    ->  Comparison =.. [Test, Template, Wanted],
        findall(Template, Module:Body, Answers),
        (   Kind == set -> sort(Answers, Found), sort(Wanted, Expected) ; Found = Answers, Expected = Wanted ),
        Check =.. [Test, Found, Expected],
        check([true(Check)], Module, passed, Verdict)
    ;   '$store_mark'(Mark),
        call(Module:Body)
    ->  (   '$is_proved'(Mark) -> Passed = passed ; Passed = unproved ),
        check(Options, Module, Passed, Verdict)
    ;   Verdict = failed
    ).

check([], _, Passed, Passed).
check([Option|Options], Module, Passed, Verdict) :-
    (   ( Option = true(Check) ; is_comparison(Option), Check = Option ),
        \+ Module:Check
    ->  Verdict = wrong(Check)
    ;   check(Options, Module, Passed, Verdict)
    ).

is_comparison(Option) :-
    functor(Option, Name, 2),
    memberchk(Name, [=, ==, =:=, =@=, \=, \==, =\=, <, >, =<, >=]).

is_known(Option) :-
    nonvar(Option),
    (   is_comparison(Option)
    ;   memberchk(Option, [
            true, true(_), fail, false, nondet, throws(_), error(_), error(_, _), all(_), set(_), forall(_),
            setup(_), cleanup(_), condition(_), blocked(_), fixme(_), sto(_), occurs_check(_), timeout(_)
        ])
    ),
    !.

report(test(Name, Place, _, _), Verdict) :-
    fault(Verdict, Format, Arguments),
    format('~N~w: test ~q ', [Place, Name]),
    format(Format, Arguments),
    nl.

fault(failed, failed, []).
fault(succeeded, 'succeeded, and should have failed', []).
fault(undecided, 'passed, but that it has no answer is not proved', []).
fault(unproved, 'passed, but its constraints are only not refuted', []).
fault(setup_failed, 'could not be set up', []).
fault(wrong(Check), 'gave a wrong answer: ~q is false', [Check]).
fault(raised(Ball), 'raised ~q', [Ball]).
fault(no_error(Expected), 'did not raise ~q', [Expected]).
fault(unknown_option(Option), 'has the unknown option ~q', [Option]).
