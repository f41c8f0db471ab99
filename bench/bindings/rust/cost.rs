//! Measures a pick and a token from Rust, as ../cost.c does from C.

use std::error::Error;
use std::time::{Duration, Instant};

use kvsched::{
    Outcome, Pick, Priority, Replica, Selector, Stabilizer, StabilizerOptions, Time, Tokens,
};

fn report(name: &str, count: u32, step: Duration, operation: impl Fn(Time)) {
    let (mut best, mut now) = (Duration::MAX, Time::ZERO);
    for _ in 0..9 {
        let start = Instant::now();
        for _ in 0..count {
            operation(now);
            now += step;
        }
        best = best.min(start.elapsed());
    }
    println!("{name} {:.2}", best.as_secs_f64() * 1e9 / f64::from(count));
}

fn main() -> Result<(), Box<dyn Error>> {
    let count = std::env::args().nth(1).ok_or("usage: cost COUNT")?.parse()?;
    let selector = Selector::new(&Default::default())?;
    for id in 1..=3 {
        selector.set_replica(&Replica::new(id), Time::ZERO)?;
    }
    report("pick", count, Duration::from_micros(200), |now| {
        let ticket = selector.pick(&Pick::new(&[1, 2, 3]), now).unwrap();
        ticket.finish(Outcome::Reply, now + Duration::from_micros(100));
    });

    let volume = Stabilizer::new(&StabilizerOptions::new().paid_iops(1e9))?;
    report("token", count, Duration::from_micros(1), |now| {
        assert!(matches!(volume.try_acquire(Priority::High, 4096, now), Ok(Tokens::Taken)));
    });
    Ok(())
}
