% Timing a goal, and limiting its time.
:- module(time, [time/1, call_with_time_limit/2]).
:- meta_predicate time(0), call_with_time_limit(+, 0).

time(Goal) :-
    '$usage'(Start),
    (   catch(Goal, Ball, true)
    *-> '$report_usage'(Start),
        (   nonvar(Ball)
        ->  throw(Ball)
        ;   true
        )
    ;   '$report_usage'(Start),
        fail
    ).

call_with_time_limit(Limit, Goal) :-
    Seconds is float(Limit),
    (   Seconds > 0
    ->  '$alarm'(Outer),
        (   catch(timed(Seconds, Goal, Outer), Ball, true)
        ->  '$restore_alarm'(Outer),
            (   nonvar(Ball)
            ->  throw(Ball)
            ;   true
            )
        ;   '$restore_alarm'(Outer),
            fail
        )
    ;   throw(time_limit_exceeded)
    ).

timed(Seconds, Goal, Outer) :-
    '$advance_alarm'(Seconds),
    call(Goal),
    '$restore_alarm'(Outer).
