use std::rc::Rc;
use std::time::Duration;

use kvsched::*;

const NOW: Time = Time::from_nanos(1_000_000_000);
const MS: Duration = Duration::from_millis(1);

fn selector(options: SelectorOptions) -> Selector {
    let selector = Selector::new(&options).unwrap();
    for (id, zone) in [(1, "a"), (2, "b"), (3, "c")] {
        selector.set_replica(&Replica::new(id).zone(zone), Time::ZERO).unwrap();
    }
    selector
}

fn stat(selector: &Selector, name: &str) -> f64 {
    selector.stats(NOW).get(name).unwrap()
}

#[test]
fn a_pick_honours_zones_tries_and_feedback() {
    let selector = selector(SelectorOptions::new().policy("lor").zone(&String::from("b")));
    let all = Pick::new(&[1, 2, 3]);
    assert_eq!(selector.pick(&all.prefer_near(true), NOW).unwrap().replica(), 2);
    let ticket = selector.pick(&all.tried(&[1, 2]), NOW).unwrap();
    assert_eq!((ticket.replica(), ticket.hedge_at()), (3, None));
    ticket.finish_with(Outcome::Reply, &Feedback::default().busy(MS), NOW);
    assert_eq!(selector.replica_status(3, NOW).unwrap().health, Health::Busy);
    assert_eq!(selector.pick(&Pick::new(&[9]), NOW).unwrap_err().kind(), ErrorKind::NotFound);
    assert!(selector.pick(&Pick::new(&[1; 65]), NOW).unwrap_err().to_string().contains("64"));
}

#[test]
fn a_ticket_ends_exactly_once() {
    let (selector, all) = (selector(SelectorOptions::new()), Pick::new(&[1, 2, 3]));
    let mut tickets = selector.pick_ranked(&all, usize::MAX, NOW).unwrap();
    let owned = tickets.pop().unwrap().into_owned();
    assert_eq!(stat(&selector, "outstanding"), 3.0);
    tickets.pop().unwrap().finish(Outcome::Failure, NOW);
    drop(tickets);
    let names = ["outstanding", "failures", "cancels", "ended_twice"];
    assert_eq!(names.map(|name| stat(&selector, name)), [1.0, 1.0, 1.0, 0.0]);
    drop(selector);
    std::thread::spawn(|| owned.finish(Outcome::Reply, NOW)).join().unwrap();
}

#[test]
fn a_batch_gives_each_pick_its_own_ticket() {
    let selector = selector(SelectorOptions::new().policy("msw"));
    let batch = selector.pick_batch(&[Pick::new(&[3]), Pick::new(&[1]).waited(MS)], NOW).unwrap();
    let mut picked: Vec<_> = batch.iter().map(|(index, t)| (*index, t.replica())).collect();
    picked.sort_unstable();
    assert_eq!(picked, [(0, 3), (1, 1)]);
}

#[test]
fn threads_share_a_selector() {
    let selector = selector(SelectorOptions::new());
    let read = || selector.pick(&Pick::new(&[1, 2, 3]), NOW).unwrap().finish(Outcome::Reply, NOW);
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..1000).for_each(|_| read()));
        }
    });
    assert_eq!((stat(&selector, "picks"), stat(&selector, "outstanding")), (4000.0, 0.0));
}

#[test]
fn a_queue_orders_expires_and_refuses() {
    let mut queue = Queue::new(&QueueOptions::new().policy("mwf").max_length(3)).unwrap();
    let request = Request::default();
    queue.push("long", &request.service(100 * MS), NOW).unwrap();
    queue.push("short", &request.service(MS), NOW).unwrap();
    queue.push("late", &request.deadline(NOW + MS), NOW).unwrap();
    let rejected = queue.push("extra", &request, NOW).unwrap_err();
    assert_eq!((rejected.value, rejected.error.kind()), ("extra", ErrorKind::Limit));
    assert!(matches!(queue.pop(NOW + MS), Some(Popped::Expired("late"))));
    let feedback = match queue.pop(NOW + MS) {
        Some(Popped::Run("short", running)) => queue.finish(running.size_bytes(9), NOW + 3 * MS),
        other => panic!("{other:?}"),
    };
    let expected = Feedback::default().queue_length(1).backlog(100 * MS).service(2 * MS);
    assert_eq!((feedback, queue.len()), (Ok(expected.size_bytes(9)), 1));
}

#[test]
fn a_key_cancels_only_its_own_request() {
    let new = || Queue::new(&QueueOptions::new()).unwrap();
    let (mut queue, mut other, request) = (new(), new(), Request::default());
    let first = queue.push(1, &request, NOW).unwrap();
    other.push(2, &request, NOW).unwrap();
    assert_eq!((other.cancel(first), queue.cancel(first)), (None, Some(1)));
    queue.push(3, &request, NOW).unwrap();
    assert_eq!((queue.cancel(first), queue.len()), (None, 1));
}

#[test]
fn dropping_a_queue_drops_what_waits() {
    let (value, request) = (Rc::new(()), Request::default());
    let mut queue = Queue::new(&QueueOptions::new()).unwrap();
    let mut tied = Tied::new(&TiedOptions::new(), &QueueOptions::new()).unwrap();
    let mut held = Held::new(&HeldOptions::new(), &selector(SelectorOptions::new())).unwrap();
    queue.push(value.clone(), &request, NOW).unwrap();
    tied.push(value.clone(), &request, NOW).unwrap();
    held.push(value.clone(), &Pick::new(&[1])).unwrap();
    assert_eq!(Rc::strong_count(&value), 4);
    drop((queue, tied, held));
    assert_eq!(Rc::strong_count(&value), 1);
}

#[test]
fn a_tied_copy_waits_for_its_peers() {
    let mut tied = Tied::new(&TiedOptions::new().stagger(MS), &QueueOptions::new()).unwrap();
    let copy = |id| Request::default().id(id).rank(1);
    tied.push("theirs", &copy(1), NOW).unwrap();
    tied.push("ours", &copy(2), NOW).unwrap();
    assert!(tied.pop(NOW).is_none());
    assert_eq!((tied.wake_at(), tied.peer_started(1, 0)), (Some(NOW + MS), Some("theirs")));
    assert!(matches!(tied.pop(NOW + MS), Some(Popped::Run("ours", running)) if running.id() == 2));
    assert_eq!(tied.push("again", &copy(1), NOW).unwrap_err().error.kind(), ErrorKind::Cancelled);
}

#[test]
fn held_requests_wait_for_a_slot() {
    let selector = selector(SelectorOptions::new());
    let mut held = Held::new(&HeldOptions::new().slots(1), &selector).unwrap();
    let keys = [1, 2, 3, 4].map(|value| held.push(value, &Pick::new(&[1])).unwrap());
    let first = held.pop(NOW);
    assert!(matches!(first, Some(Released::Send(1, _))) && held.pop(NOW).is_none());
    drop(first);
    assert_eq!(held.cancel(keys[1]), Some(2));
    assert!(matches!(held.pop(NOW), Some(Released::Send(3, _))));
    selector.remove_replica(1).unwrap();
    assert!(matches!(held.pop(NOW), Some(Released::Stranded(4))));
}
