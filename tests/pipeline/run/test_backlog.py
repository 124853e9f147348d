import pytest

from pipeline.config.arguments import parse
from pipeline.config.compose import load_configs
from pipeline.plan.expand import make_plan
from pipeline.plan.tasks import Failure
from pipeline.run.driver.backlog import Backlog
from pipeline.run.driver.dispatch import batch_seconds
from pipeline.run.stopping import Stopped

REFUSED = Failure("error", "too large")


@pytest.fixture(scope="module")
def tasks():
    return list(make_plan(load_configs(parse(["+grid=large", "grid.seeds=[0]"]))[0]).tasks.values())


def backlog_of(tasks, failed_before=(), solved_before=False):
    return Backlog(tasks, failed_before, solved_before, lambda *row: None)


def work_through(backlog, fails):
    while backlog.left:
        (task,) = backlog.take(1, 1)
        backlog.settle(task, REFUSED if fails(task) else {}, "host")
        backlog.check()


def test_long_tasks_start_first(tasks):
    (first,) = backlog_of(tasks).take(1, 1)
    setting = first.point.setting
    assert (setting.problem, first.point.source.n_sites) == ("leader", 100)
    assert setting.leader_budget == max(task.point.setting.leader_budget for task in tasks)


def test_batches_shrink_towards_the_end(tasks):
    backlog = backlog_of(tasks)
    sizes = [len(batch) for batch in iter(lambda: backlog.take(100, 2), [])]
    assert (sizes[0], sizes[-1], sum(sizes)) == (100, 1, len(tasks))


def test_a_sweep_whose_hard_tasks_all_fail_goes_on_to_the_easy_ones(tasks):
    backlog = backlog_of(tasks)
    work_through(backlog, lambda task: task.point.setting.problem == "leader")
    assert backlog.solved == sum(task.point.setting.problem == "follower" for task in tasks)


def test_a_sweep_in_which_all_fails_stops(tasks):
    backlog = backlog_of(tasks)
    with pytest.raises(Stopped):
        work_through(backlog, lambda task: True)
    assert backlog.failed == 20


def test_a_rerun_tries_every_old_failure_of_a_sweep_that_otherwise_works(tasks):
    backlog = backlog_of(tasks, {task.id for task in tasks}, solved_before=True)
    work_through(backlog, lambda task: True)
    assert backlog.failed == len(tasks)


def test_the_tasks_of_a_lost_batch_run_alone_and_are_not_blamed(tasks):
    backlog = backlog_of(tasks)
    batch = backlog.take(3, 1)
    backlog.lose(batch, "host")
    assert [backlog.take(3, 1) for _ in batch] == [[task] for task in batch]
    assert backlog.failed == 0


def test_batches_grow_with_the_slots_so_that_the_driver_gets_no_more_of_them_a_second():
    assert [batch_seconds(slots) for slots in (1, 100, 1000, 10**5)] == [1, 1, 10, 20]
