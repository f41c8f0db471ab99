use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use kvsched::*;

const SECOND: Duration = Duration::from_secs(1);

/// Node 1 leads all six regions, and nodes 2 and 3 follow.
fn imbalanced() -> Cluster {
    let mut cluster = Cluster::new().unwrap();
    for id in 1..=3 {
        cluster.add_node(&Node::new(id).zone(format!("zone {id}"))).unwrap();
    }
    for id in 1..=6 {
        cluster.add_region(&Region::new(id, [1, 2, 3]).leader_load([100.0])).unwrap();
    }
    cluster
}

fn assert_fails<T: std::fmt::Debug>(result: Result<T>, kind: ErrorKind, words: &str) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.to_string().contains(words), "{error}");
}

#[test]
fn a_plan_balances_and_outlives_its_cluster() {
    let plan = imbalanced().plan(&PlanOptions::new()).unwrap();
    let summary = plan.summary();
    assert_eq!((summary.before, summary.transfers), (2.0, 4));
    assert!(plan.actions().all(|action| action.op == Op::Transfer && action.from == 1));
    assert!(plan.cluster().nodes().all(|node| node.leader_count == 2 && node.load[0] == 200.0));
}

#[test]
fn a_cluster_survives_json() {
    let (cluster, json) = (imbalanced(), imbalanced().to_json().unwrap());
    let copy = Cluster::read_json(&[File::new("copy", json.as_bytes())]).unwrap();
    assert!(copy.nodes().eq(cluster.nodes()) && copy.regions().eq(cluster.regions()));
    assert_eq!(copy.summary().dimensions, ["cpu", "io"]);
}

#[test]
fn bad_input_is_named_and_changes_nothing() {
    let mut cluster = imbalanced();
    assert_fails(cluster.add_node(&Node::new(1)), ErrorKind::Exists, "1");
    assert_fails(cluster.add_node(&Node::new(4).zone("a\0b")), ErrorKind::Invalid, "zone");
    assert_fails(cluster.add_region(&Region::new(7, [1; 17])), ErrorKind::Invalid, "replica");
    assert_eq!(cluster.summary(), imbalanced().summary());
    assert_fails(Cluster::with_dimensions(&["a"; 5]), ErrorKind::Invalid, "dimensions");
    assert_fails(Cluster::read_json(&[File::new("cut", b"{")]), ErrorKind::Invalid, "cut");
    let plan = |options: PlanOptions| cluster.plan(&options);
    assert_fails(plan(PlanOptions::new().tolerance(-1.0)), ErrorKind::Invalid, "tolerance");
    assert_fails(plan(PlanOptions::new().set("typo", "1")), ErrorKind::NotFound, "typo");
    let config = br#"{"version": 1, "policy": "best"}"#;
    assert_fails(plan(PlanOptions::new().read_json(config)), ErrorKind::Invalid, "least-move");
}

#[test]
fn callbacks_borrow_and_a_veto_is_a_blocker() {
    let asked = AtomicUsize::new(0);
    let options = PlanOptions::new().veto(|region, _| {
        asked.fetch_add(1, Relaxed);
        region.leader == 1
    });
    let mut cluster = imbalanced();
    cluster.add_node(&Node::new(4)).unwrap();
    let plan = cluster.plan(&options).unwrap();
    assert!(asked.load(Relaxed) > 0 && plan.actions().next().is_none());
    assert_eq!(plan.blockers().map(|b| (b.node, b.cause)).next(), Some((1, Cause::Veto)));
}

#[test]
fn a_host_writes_its_own_planner() {
    let plan = imbalanced().plan(&PlanOptions::new().planner(|draft| {
        assert_fails(draft.move_replica(1, 1, 2), ErrorKind::Refused, "");
        let part = draft.split(1, 0.25)?.new_region;
        draft.transfer_leader(part, 1, 2)?;
        assert_eq!(draft.cluster().nodes().nth(1).unwrap().load[0], 25.0);
        Ok(())
    }));
    let plan = plan.unwrap();
    assert!(plan.actions().map(|action| action.op).eq([Op::Split, Op::Transfer]));
    assert!(plan.to_json().unwrap().contains("split"));
}

#[test]
fn a_planning_callback_that_panics_fails_the_plan() {
    for options in [
        PlanOptions::new().veto(|_, _| panic!("oops")),
        PlanOptions::new().progress(|done| panic!("oops at {done}")),
        PlanOptions::new().planner(|_| panic!("oops")),
    ] {
        assert_fails(imbalanced().plan(&options), ErrorKind::HostFailed, "oops");
    }
}

#[test]
fn speeds_are_fitted() {
    let speed = fit_speed(&[(1.0, 10.0), (3.0, 30.0)], 1, 2.0).unwrap();
    assert!((speed - 20.0).abs() < 1e-9);
}

/// A running store that starts as the imbalanced cluster.
struct Store {
    monitors: Vec<Monitor>,
    regions: Vec<(Region, u64)>,
    now: Time,
}

impl Store {
    fn new() -> Self {
        let options = MonitorOptions::new().node_interval(SECOND).region_interval(SECOND);
        let monitors: Vec<_> = (1..=3).map(|_| Monitor::new(&options).unwrap()).collect();
        for (id, monitor) in (1..).zip(&monitors) {
            monitor.set_node(&Node::new(id), 1).unwrap();
        }
        let regions = imbalanced().regions().map(|region| (region, 1)).collect();
        Self { monitors, regions, now: Time::ZERO }
    }

    fn send_heartbeats(&mut self, manager: &mut Manager) {
        let before = self.now;
        self.now += SECOND;
        for (id, monitor) in (1..).zip(&self.monitors) {
            for (region, epoch) in &self.regions {
                let meter = monitor.set_region(region, *epoch, before).unwrap();
                meter.count(Access::Read, 100 * u64::from(region.leader == id), 0);
            }
            for message in monitor.run(&Usage::default(), self.now).unwrap().0 {
                manager.heartbeat(&message, self.now).unwrap();
            }
        }
    }

    /// Sends a hundred rounds of heartbeats, or stops when the manager's run fails.
    fn run_until_error(&mut self, manager: &mut Manager, start: fn() -> Result<()>) -> Result<()> {
        (0..100).try_for_each(|_| {
            self.send_heartbeats(manager);
            manager.run(self.now, |_, _| start()).map(drop)
        })
    }
}

#[test]
fn a_manager_balances_a_live_store() {
    let mut store = Store::new();
    let mut manager = Manager::new(&ManagerOptions::new().ops(&[Op::Transfer])).unwrap();
    for _ in 0..100 {
        store.send_heartbeats(&mut manager);
        let next = manager.run(store.now, |manager, order| {
            let (region, epoch) = &mut store.regions[order.region as usize - 1];
            assert_eq!((order.op, order.from, order.epoch), (Op::Transfer, region.leader, *epoch));
            (region.leader, *epoch) = (order.to, *epoch + 1);
            manager.finish(&OrderOutcome::done(order.id), store.now)
        });
        assert!(next.unwrap().map_or(true, |next| next > store.now));
    }
    let explanation = manager.explain();
    assert_eq!(explanation.activity, Activity::Balanced, "{}", explanation.message);
    assert!(explanation.cluster.unwrap().nodes().all(|node| node.leader_count == 2));
    assert_eq!(manager.stats().get("transfers"), Some(4.0));
    assert!(manager.stats().to_prometheus().unwrap().contains("kvsched_manager_transfers_total 4"));
    assert_fails(manager.heartbeat(b"noise", store.now), ErrorKind::Invalid, "");
}

#[test]
fn an_order_whose_callback_fails_or_panics_has_failed() {
    let (mut store, mut manager) = (Store::new(), Manager::new(&ManagerOptions::new()).unwrap());
    let panicked = store.run_until_error(&mut manager, || panic!("oops"));
    assert_fails(panicked, ErrorKind::HostFailed, "oops");
    assert_eq!(manager.stats().get("orders_running"), Some(0.0));
    let refuse = || Err(Error::new(ErrorKind::HostFailed, "no route"));
    store.run_until_error(&mut manager, refuse).unwrap();
    assert!(manager.explain().last_failure.unwrap().contains("no route"));
}

#[test]
fn a_managers_veto_that_panics_fails_the_run() {
    let options = ManagerOptions::new().plan(PlanOptions::new().veto(|_, _| panic!("oops")));
    let mut manager = Manager::new(&options).unwrap();
    drop(options);
    assert_fails(
        Store::new().run_until_error(&mut manager, || Ok(())),
        ErrorKind::HostFailed,
        "oops",
    );
}

#[test]
fn a_manager_uses_the_hosts_planner() {
    let plan = PlanOptions::new().planner(|draft| draft.transfer_leader(6, 1, 3).map(drop));
    let mut manager = Manager::new(&ManagerOptions::new().plan(plan)).unwrap();
    manager.set_mode(Mode::DryRun).unwrap();
    Store::new().run_until_error(&mut manager, || Ok(())).unwrap();
    assert!(manager.explain().plan.unwrap().actions().map(|a| (a.region, a.to)).eq([(6, 3)]));
}

#[test]
fn a_dry_run_only_explains() {
    let (mut store, mut manager) = (Store::new(), Manager::new(&ManagerOptions::new()).unwrap());
    manager.set_mode(Mode::DryRun).unwrap();
    manager.pin(1, true).unwrap();
    store.run_until_error(&mut manager, || panic!("an order was given")).unwrap();
    let regions: Vec<_> = manager.explain().plan.unwrap().actions().map(|a| a.region).collect();
    assert!(!regions.is_empty() && !regions.contains(&1));
}

#[test]
fn a_meter_keeps_its_monitor_alive() {
    let monitor = Store::new().monitors.remove(0);
    let meter = monitor.set_region(&Region::new(1, [1]), 1, Time::ZERO).unwrap();
    monitor.remove_region(1).unwrap();
    assert_fails(monitor.set_range(1, b"a", b"b"), ErrorKind::NotFound, "1");
    drop(monitor);
    std::thread::spawn(move || meter.count(Access::Write, 1, 10)).join().unwrap();
}

fn split_a_quarter(options: SplitterOptions) -> Result<Split> {
    let splitter = Splitter::new(&options)?;
    let deadline = splitter.start(7, DIMENSION_CPU, 0.25, Time::ZERO)?;
    for key in 0..400 {
        splitter.record(7, Access::Read, format!("{key:03}").as_bytes(), &[], 10);
    }
    assert_fails(splitter.finish(Time::ZERO), ErrorKind::Again, "");
    splitter.finish(deadline)
}

#[test]
fn a_splitter_follows_the_hosts_order_and_rows() {
    let new = SplitterOptions::new;
    assert_eq!(split_a_quarter(new()).unwrap().key, b"100");
    assert_eq!(split_a_quarter(new().compare(|a, b| b.cmp(a))).unwrap().key, b"299");
    assert_eq!(split_a_quarter(new().align(|key| key[..1].to_vec())).unwrap().key, b"1");
    assert_eq!(split_a_quarter(new().min_requests(401)).unwrap().verdict, Verdict::FewRequests);
}

#[test]
fn a_splitters_bad_callback_fails_the_split() {
    let (new, failed) = (SplitterOptions::new, ErrorKind::HostFailed);
    assert_fails(split_a_quarter(new().compare(|_, _| panic!("oops"))), failed, "oops");
    assert_fails(split_a_quarter(new().align(|_| vec![0; 999])), failed, "max_key_bytes");
}
