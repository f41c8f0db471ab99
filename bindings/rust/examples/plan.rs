//! Balances a small cluster whose fourth node is empty. Given a cluster file, it prints the plan for
//! that instead, as JSON.

use std::error::Error;
use std::process::ExitCode;

use kvsched::{Cluster, File, Node, PlanOptions, Region};

fn small_cluster() -> kvsched::Result<Cluster> {
    let mut cluster = Cluster::new()?;
    for id in 1..=4 {
        cluster.add_node(&Node::new(id))?;
    }
    for id in 1..=6 {
        let (cpu, io) = (id as f64, (7 - id) as f64);
        let region = Region::new(id, [1, 2, 3])
            .size_bytes(96 << 20)
            .leader_load([100.0 * cpu, 1e6 * io])
            .follower_load([20.0 * cpu, 2e5 * io]);
        cluster.add_region(&region)?;
    }
    Ok(cluster)
}

fn plan_small_cluster() -> Result<(), Box<dyn Error>> {
    let plan = small_cluster()?.plan(&PlanOptions::new())?;
    for action in plan.actions() {
        println!("{} region {}: {}", action.op, action.region, action.reason);
    }
    let summary = plan.summary();
    println!("imbalance {:.3} -> {:.3}", summary.before, summary.after);
    Ok(())
}

fn plan_file(path: &str) -> Result<(), Box<dyn Error>> {
    let bytes = std::fs::read(path).map_err(|error| format!("{path}: {error}"))?;
    let cluster = Cluster::read_json(&[File::new(path, &bytes)])?;
    print!("{}", cluster.plan(&PlanOptions::new())?.to_json()?);
    Ok(())
}

fn main() -> ExitCode {
    let result = match std::env::args().nth(1) {
        Some(path) => plan_file(&path),
        None => plan_small_cluster(),
    };
    if let Err(error) = result {
        eprintln!("{error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
