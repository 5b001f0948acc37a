//! Needs `mpirun` and the feature `mpi`.

use std::process::Command;

use channels::{ChannelError, ChannelFamily, DynChannel, Level, Model, Simd};

use crate::Workdir;
use crate::resume::{EVERY_KIND, assert_same_results, await_journal, journal_size, signal, start};

/// Containers often run tests as root, and the ranks need no network.
const ENVIRONMENT: [(&str, &str); 3] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_btl", "^tcp,openib,ofi"),
];

fn mpirun(workdir: &Workdir, ranks: &str, arguments: &str) -> Command {
    let mut command = Command::new("mpirun");
    command
        .args(["-n", ranks, "--oversubscribe", env!("CARGO_BIN_EXE_runner")])
        .args(arguments.split(' '))
        .current_dir(workdir.path(""))
        .envs(ENVIRONMENT);
    command
}

#[test]
fn ranks_give_the_bytes_of_one_process_and_resume_each_others_work() {
    let workdir = Workdir::new();
    let alone = workdir.write("c.toml", EVERY_KIND).succeed("run c.toml --out one");
    let output = mpirun(&workdir, "2", "run c.toml --out two --threads 1").output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_same_results(&workdir, "one", "two");
    assert!(
        output.stdout == alone.as_bytes()
            && workdir.read("two/results.json").contains("\"ranks\":2")
    );

    let mut run = start(mpirun(&workdir, "2", "run c.toml --out resumed --threads 1"));
    await_journal(&workdir, "resumed", journal_size(&workdir, "one") / 3, &mut run);
    assert!(signal(&mut run, "TERM"));
    assert!(
        mpirun(&workdir, "3", "run c.toml --out resumed --threads 1")
            .output()
            .unwrap()
            .status
            .success()
    );
    assert_same_results(&workdir, "one", "resumed");
}

/// The second point would take years, and has stored work only once the first is finished.
#[test]
fn a_job_that_is_terminated_leaves_a_last_draft() {
    let workdir = Workdir::new();
    let settings = "code = { n = 32, k = 8 }\nchannel = { type = \"biawgn\", ebn0_db = [0, 40] }\n\
                    stop = { errors = 50, max_frames = 1e15 }";
    workdir.write("c.toml", crate::config("error-rates", &settings.replace(", 40", "")));
    workdir.succeed("run c.toml --out first");
    workdir.write("c.toml", crate::config("error-rates", settings));
    let mut run = start(mpirun(&workdir, "2", "run c.toml --out out --threads 1"));
    await_journal(&workdir, "out", 2 * journal_size(&workdir, "first"), &mut run);
    assert!(signal(&mut run, "TERM"));
    let rows = crate::records(&workdir.path("out/a.csv"));
    assert_eq!(crate::column(&rows, "status"), ["ok", "unfinished"]);
}

#[test]
fn check_and_design_speak_once_and_a_rank_on_one_core_is_warned_of() {
    let workdir = Workdir::new();
    let link = "code = { n = 16, k = 8 }\nchannel = { type = \"biawgn\" }";
    workdir.rows("error-rates", &link.replace("\" }", "\", ebn0_db = 2 }"));
    workdir.write(
        "need.toml",
        format!("{link}\ndecoder = {{ list_size = 2 }}\ntarget = {{ tep = 1e-2 }}"),
    );
    let printed = |mut command: Command| {
        let output = command.output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|own| String::from_utf8(own).unwrap());
        assert!(output.status.success(), "{stderr}");
        (stdout, stderr)
    };
    let check = "check config.toml --baseline out";
    assert_eq!(printed(mpirun(&workdir, "2", check)).0, workdir.succeed(check));
    let (code, warning) = printed(mpirun(&workdir, "2", "design need.toml --seconds 1"));
    assert!(code.matches("[code]").count() == 1 && warning.contains("rank 0 alone"), "{code}");

    for (policy, is_warned) in [("core", !is_one_core()), ("none", false)] {
        let mut command = mpirun(&workdir, "1", check);
        command.env("OMPI_MCA_hwloc_base_binding_policy", policy);
        assert_eq!(printed(command).1.contains("bound to one core"), is_warned, "{policy}");
    }
}

/// Whether all processors of this machine are threads of one core, or the system does not tell.
fn is_one_core() -> bool {
    let read = |file: &str| std::fs::read_to_string(format!("/sys/devices/system/cpu/{file}")).ok();
    read("cpu0/topology/thread_siblings_list") == read("online")
}

#[test]
fn an_error_on_rank_0_ends_every_rank() {
    let workdir = Workdir::new();
    workdir.write("c.toml", EVERY_KIND).write("taken", "a file where the folder should be");
    assert_eq!(
        mpirun(&workdir, "2", "run c.toml --out taken").output().unwrap().status.code(),
        Some(2)
    );
}

/// Outside Slurm, `mpirun` takes the cores of this machine for the job's tasks.
#[test]
fn the_slurm_example_runs() {
    let workdir = Workdir::new();
    let rows = workdir.rows(
        "error-rates",
        "code = { n = 16, k = 8 }\nchannel = { type = \"bsc\", crossover = 0.05 }",
    );
    let output = Command::new("bash")
        .args([
            concat!(env!("CARGO_MANIFEST_DIR"), "/../../scripts/slurm-example.sh"),
            "config.toml",
            "job",
        ])
        .current_dir(workdir.path(""))
        .envs(ENVIRONMENT)
        .env("RUNNER", env!("CARGO_BIN_EXE_runner"))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(crate::records(&workdir.path("job/a.csv")), rows);
}

/// biAWGN, which panics on rank 1.
struct Faulty;

impl ChannelFamily for Faulty {
    fn key(&self) -> String {
        "faulty".to_owned()
    }

    fn channel(
        &self,
        level: Level,
        rate: f64,
        simd: Simd,
    ) -> Result<Box<dyn DynChannel>, ChannelError> {
        assert_ne!(std::env::var("OMPI_COMM_WORLD_RANK").unwrap(), "1", "a fault on one rank");
        ChannelFamily::channel(&Model::BiAwgn, level, rate, simd)
    }
}

/// The ranks are this test itself, as a binary with a channel of its own.
#[test]
fn a_panic_on_one_rank_ends_the_job() {
    if std::env::var_os("OMPI_COMM_WORLD_RANK").is_some() {
        runner::execute(
            ["runner", "run", "c.toml"],
            &study::Registry::default().channel("faulty", &[], |_| Ok(Faulty)),
        );
        return;
    }
    let workdir = Workdir::new();
    workdir.write(
        "c.toml",
        crate::config(
            "error-rates",
            "code = { n = 16, k = 8 }\nchannel = { type = \"faulty\", ebn0_db = 1 }",
        ),
    );
    let output = Command::new("mpirun")
        .args(["-n", "2", "--oversubscribe", "--timeout", "120"])
        .arg(std::env::current_exe().unwrap())
        .args(["--exact", "--nocapture", "cluster::a_panic_on_one_rank_ends_the_job"])
        .current_dir(workdir.path(""))
        .envs(ENVIRONMENT)
        .output()
        .unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(101) && stderr.contains("a fault on one rank"),
        "{stderr}"
    );
}
