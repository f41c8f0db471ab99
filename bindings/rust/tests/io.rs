use std::future::Future;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;

use kvsched::*;

/// A volume that has no token left at `now`, and when it will have one.
fn drained(paid_iops: f64, now: Time) -> (Stabilizer, Time) {
    let volume = Stabilizer::new(&StabilizerOptions::new().paid_iops(paid_iops)).unwrap();
    loop {
        if let Tokens::RetryAt(retry) = volume.try_acquire(Priority::High, 1, now).unwrap() {
            return (volume, retry.unwrap());
        }
    }
}

fn one_slot() -> Tenants {
    let options = TenantsOptions::new().capacity_vops(1000.0).max_in_flight(1);
    let tenants = Tenants::new(&options).unwrap();
    tenants.set(0, &TenantOptions::new().vops(600.0), Time::ZERO).unwrap();
    tenants
}

struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

#[test]
fn a_poll_grants_and_wakes_a_request() {
    let (volume, retry) = drained(100.0, Time::ZERO);
    let flag = Arc::new(Flag(AtomicBool::new(false)));
    let waker = Waker::from(flag.clone());
    let mut context = Context::from_waker(&waker);
    let mut request = volume.submit(&Io::new(4096), Time::ZERO).unwrap();
    assert!(Pin::new(&mut request).poll(&mut context).is_pending());
    assert_eq!(request.next_piece(Time::ZERO).unwrap_err().kind(), ErrorKind::Refused);
    assert_eq!((volume.poll(Time::ZERO), flag.0.load(SeqCst)), (Some(retry), false));
    assert_eq!((volume.poll(retry), flag.0.load(SeqCst)), (None, true));
    assert_eq!(Pin::new(&mut request).poll(&mut context), Poll::Ready(Ok(0..4096)));
}

#[test]
fn a_queued_request_may_be_dropped_forgotten_or_kept() {
    let (volume, retry) = drained(100.0, Time::ZERO);
    let [dropped, forgotten, kept] = [(); 3].map(|()| volume.submit(&Io::new(1), Time::ZERO));
    drop(dropped);
    std::mem::forget(forgotten);
    assert_eq!(["cancelled", "waiting"].map(|name| volume.stats().get(name).unwrap()), [1.0, 2.0]);
    assert!(volume.poll(retry).is_some());
    drop(volume);
    assert_eq!(kept.unwrap().granted(), Ok(None));
}

#[test]
fn threads_block_for_each_piece() {
    let options = StabilizerOptions::new().paid_iops(2000.0).piece_bytes(4096);
    let (volume, _) = drained(2000.0, Time::now());
    volume.configure(&options, Time::now()).unwrap();
    let write = || {
        let mut pieces = Vec::new();
        let request = volume.submit(&Io::new(10_000), Time::now()).unwrap();
        let sent: std::io::Result<()> = request.send(|piece| {
            pieces.push(piece);
            Ok(())
        });
        assert!(sent.is_ok());
        assert_eq!(pieces, [0..4096, 4096..8192, 8192..10_000]);
    };
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(write);
        }
    });
}

#[test]
fn closing_wakes_a_blocked_thread_and_refuses_more() {
    let tenants = one_slot();
    let [in_flight, queued] = [(); 2].map(|()| tenants.submit(&Io::new(1), Time::now()).unwrap());
    let waiter = std::thread::spawn(move || queued.wait());
    tenants.close();
    tenants.close();
    assert_eq!(waiter.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(in_flight.granted(), Ok(Some(0..1)));
    assert_eq!(tenants.submit(&Io::new(1), Time::now()).unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn dropping_an_io_in_flight_frees_its_slot() {
    let tenants = one_slot();
    let [first, second] = [(); 2].map(|()| tenants.submit(&Io::new(1), Time::ZERO).unwrap());
    assert_eq!(second.granted(), Ok(None));
    drop(first);
    assert_eq!(second.granted(), Ok(Some(0..1)));
    drop(second);
    assert_eq!(tenants.stats(ALL_TENANTS).unwrap().get("in_flight"), Some(0.0));
}

#[test]
fn tenants_are_refused_what_does_not_fit() {
    let tenants = one_slot();
    let refusal = tenants.set(1, &TenantOptions::new().vops(600.0), Time::ZERO).unwrap_err();
    assert!(refusal.kind() == ErrorKind::Limit && refusal.to_string().contains("200"), "{refusal}");
    let unknown_tenant = tenants.submit(&Io::new(1).tenant(1), Time::ZERO);
    assert_eq!(unknown_tenant.unwrap_err().kind(), ErrorKind::NotFound);
    assert_eq!(tenants.stats(1).unwrap_err().kind(), ErrorKind::NotFound);
}

#[test]
fn a_smaller_contract_shows_as_a_shortfall() {
    let contract = |iops| StabilizerOptions::new().paid_iops(iops);
    let volume = Stabilizer::new(&contract(1000.0)).unwrap();
    let tenants = Tenants::new(&TenantsOptions::new().stabilizer(&volume)).unwrap();
    tenants.set(0, &TenantOptions::new().vops(500.0), Time::ZERO).unwrap();
    volume.configure(&contract(100.0), Time::ZERO).unwrap();
    drop(volume);
    drop(tenants.submit(&Io::new(1), Time::ZERO + Duration::from_secs(1)).unwrap());
    assert!(tenants.shortfalls()[&0] >= 400.0);
}

#[test]
fn costs_price_io_and_survive_json() {
    let mut costs = Costs::new().unwrap();
    costs.add(&Throughput::default().read_bytes(4096).read_iops(8000.0)).unwrap();
    costs.add(&Throughput::default().write_bytes(4096).write_iops(2000.0)).unwrap();
    assert_eq!(costs.add_fio(b"{}", Duration::ZERO).unwrap_err().kind(), ErrorKind::Invalid);
    let copy = Costs::read_json(costs.to_json().unwrap().as_bytes()).unwrap();
    assert_eq!(copy.vops(Direction::Write, 4096), 4.0);
    let tenants = Tenants::new(&TenantsOptions::new().costs(&copy)).unwrap();
    drop(copy);
    tenants.set(0, &TenantOptions::new(), Time::ZERO).unwrap();
    drop(tenants.submit(&Io::new(4096).direction(Direction::Write), Time::ZERO).unwrap());
    assert_eq!(tenants.stats(0).unwrap().get("vops"), Some(4.0));
}
