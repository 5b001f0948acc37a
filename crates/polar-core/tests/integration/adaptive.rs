//! The adaptive decoder against its definition, one frame at a time.

use polar_core::{
    AdaptiveScl, Bits, Construction, Decoder, DecoderSettings, List, Needs, OuterCode,
    PolarAlgorithm, PolarCode, Simd,
};
use rand::{RngExt, SeedableRng};

#[test]
fn each_frame_gets_the_first_list_that_has_a_valid_word() {
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    for (n, sizes, soft_output) in
        [(128, &[1, 2, 4, 8, 16, 32, 64][..], false), (100, &[1, 2, 4, 6], true)]
    {
        let code = PolarCode::new(
            n,
            n / 2,
            OuterCode::Crc("nr-crc11".parse().unwrap()),
            &Construction::Nr,
        )
        .unwrap();
        let settings = |size| DecoderSettings::list(size).with_soft_output(soft_output);
        let mut adaptive = AdaptiveScl(settings(sizes[sizes.len() - 1]))
            .build(&code, Needs::new(Simd::best(), soft_output))
            .unwrap();
        let mut alone: Vec<Decoder> = sizes
            .iter()
            .map(|&size| Decoder::new(&code, settings(size).with_simd(Simd::PORTABLE)).unwrap())
            .collect();
        let (mut lists, mut seen) =
            (vec![List::default(); adaptive.batch_size()], std::collections::BTreeSet::new());
        for frames in [lists.len(), 37, lists.len()] {
            let words: Vec<Bits> =
                (0..frames).map(|_| code.encode(&Bits::random(n / 2, &mut rng)).unwrap()).collect();
            let mut noise = || (0..4).map(|_| rng.random_range(-1.3..1.3_f32)).sum::<f32>();
            let llrs: Vec<f32> = words
                .iter()
                .flat_map(Bits::iter)
                .map(|bit| noise() + if bit { -1.8 } else { 1.8 })
                .collect();
            adaptive.decode_into(&llrs, &mut lists[..frames]).unwrap();
            for (found, llrs) in lists.iter().zip(llrs.chunks(n)) {
                let mut all: Vec<List> =
                    alone.iter_mut().map(|decoder| decoder.decode(llrs).unwrap().clone()).collect();
                let stage = all
                    .iter()
                    .position(|list| list.syndromes().contains(&0))
                    .unwrap_or(sizes.len() - 1);
                all[stage].set_work(sizes[stage] as u32);
                assert_eq!(*found, all[stage]);
                seen.insert(sizes[stage]);
            }
        }
        assert!(seen.iter().eq(sizes), "{seen:?}");
    }
}
