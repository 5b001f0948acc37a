//! How `CodecDecoder` splits frames, and its checks of a faulty decoder.

use std::sync::Arc;

use codes::{
    BatchDecoder, BlockCode, Code, Codec, DecodeError, DecodingAlgorithm, InputError, List, Needs,
    ObservationKind, OuterCode, Simd,
};

use crate::Twice;

type Fill = fn(&[f32], &mut List) -> Result<(), DecodeError>;

/// An algorithm, and its own decoder, that lets `fill` make the list of each frame.
#[derive(Clone, Copy)]
struct Scripted {
    fill: Fill,
    observation: ObservationKind,
    promises_extras: bool,
}

/// Lists one word, whose metric is the sum of the values that the decoder was given.
const SUM: Scripted = Scripted {
    fill: |values, list| Ok(list.push(&[0], values.iter().sum::<f32>().into(), 0)?),
    observation: ObservationKind::Llrs,
    promises_extras: false,
};

impl DecodingAlgorithm for Scripted {
    fn key(&self) -> String {
        "scripted".to_owned()
    }

    fn build(
        &self,
        _: &Arc<dyn BlockCode>,
        _: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        Ok(Box::new(*self))
    }

    fn observation(&self) -> ObservationKind {
        self.observation
    }

    fn gives_soft_output(&self) -> bool {
        self.promises_extras
    }

    fn gives_margins(&self) -> bool {
        self.promises_extras
    }
}

impl BatchDecoder for Scripted {
    fn batch_size(&self) -> usize {
        2
    }

    fn decode_into(&mut self, values: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        values.chunks(values.len() / lists.len()).zip(lists).try_for_each(|(values, list)| {
            list.clear();
            (self.fill)(values, list)
        })
    }
}

/// A frame of `n` bits that starts with this many blocks of two bits.
fn code(blocks: usize, n: usize) -> Code {
    let block: Arc<dyn BlockCode> = Arc::new(Twice { k: 1, outer: OuterCode::None });
    Code::of_blocks(vec![block; blocks], n)
}

/// The metric of the first word of each list.
fn decode(
    code: Code,
    algorithm: Scripted,
    needs: Needs,
    values: &[f32],
) -> Result<Vec<f64>, DecodeError> {
    let mut decoder = Codec::new(code, Arc::new(algorithm))?.decoder(needs)?;
    Ok(decoder.decode_batch(values)?.flatten().map(|list| list.metrics()[0]).collect())
}

#[track_caller]
fn assert_refused(result: Result<Vec<f64>, DecodeError>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn each_block_gets_its_own_values_and_none_of_the_padding() {
    let values = [1.0, 2.0, 4.0, 8.0, 99.0, 10.0, 20.0, 40.0, 80.0, 99.0];
    assert_eq!(
        decode(code(2, 5), SUM, Needs::default(), &values),
        Ok(vec![3.0, 12.0, 30.0, 120.0])
    );
}

#[test]
fn only_up_to_one_batch_of_whole_frames_is_taken() {
    let run = |count| decode(code(1, 2), SUM, Needs::default(), &vec![1.0; count]);
    assert_eq!([run(0), run(4)], [Ok(vec![]), Ok(vec![2.0; 2])]);
    for count in [1, 3, 6] {
        assert!(matches!(run(count), Err(DecodeError::Input(InputError::Length { .. }))));
    }
}

#[test]
fn an_output_that_the_algorithm_does_not_promise_is_refused() {
    let mut posteriors = Needs::default();
    posteriors.posteriors = true;
    for (needs, words) in [
        (Needs::new(Simd::PORTABLE, true), "gives no soft output"),
        (Needs::default().with_margins(), "gives no path-metric margins"),
        (posteriors, "gives no soft bits"),
    ] {
        assert_refused(decode(code(1, 2), SUM, needs, &[1.0; 2]), words);
    }
}

#[test]
fn a_faulty_list_is_refused() {
    let run = |fill, needs| {
        decode(code(1, 2), Scripted { fill, promises_extras: true, ..SUM }, needs, &[1.0; 2])
    };
    let faults: [(Fill, Needs); 4] = [
        (|_, _| Ok(()), Needs::default()),
        (|_, list| Ok(list.push(&[0, 0], 0.0, 0)?), Needs::default()),
        (SUM.fill, Needs::default().with_margins()),
        (SUM.fill, Needs::new(Simd::PORTABLE, true)),
    ];
    for (fill, needs) in faults {
        assert_refused(run(fill, needs), "the decoder gave a list without");
    }
    assert_refused(
        run(|_, _| Err(DecodeError::Other("its own reason".to_owned())), Needs::default()),
        "its own reason",
    );
    let complete: Fill = |_, list| {
        list.set_margins([1.0]);
        list.set_unlisted_metric(2.0);
        Ok(list.push(&[0], 0.0, 0)?)
    };
    assert_eq!(run(complete, Needs::new(Simd::PORTABLE, true).with_margins()), Ok(vec![0.0]));
}

#[test]
fn side_information_needs_one_block_that_fills_the_frame() {
    let run = |code, values: &[f32]| {
        decode(
            code,
            Scripted { observation: ObservationKind::LlrsAndPhase, ..SUM },
            Needs::default(),
            values,
        )
    };
    assert_eq!(run(code(1, 2), &[1.0, 2.0, 4.0]), Ok(vec![7.0]));
    assert_refused(run(code(2, 4), &[1.0; 5]), "two segments");
    // The value after the block's LLRs is padding, and must not be taken for the concentration.
    assert_refused(run(code(1, 4), &[1.0, 2.0, 99.0, 99.0, 4.0]), "padding");
}
