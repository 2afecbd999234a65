//! What a learned bank adds on instruments that training never heard, and what a wrong one costs.

use std::path::Path;

use anyhow::Result;
use notetap::internals::{Label, read_labels};
use notetap::{Mode, Recipe, Templates};

use crate::corpus::{self, Clip, figure, print_row};

const UNUSUAL: [&str; 4] = ["kalimba", "steel-drum", "vibraphone", "xylophone"];
/// Groups of the corpus, and the notes of another instrument of their kind.
const FAMILIAR: [(&str, &str); 3] = [
    ("piano-room", "piano/upright-kw"),
    ("guitar-solo", "guitar-steel/martin-hd28"),
    ("ensemble", "violin/tonejs"),
];

/// `material` holds cases, corpus and notes.
pub fn run(material: &Path) -> Result<()> {
    let folder = material.join("cases/unusual");
    let learn = |folder: &Path| Ok(Templates::learn(folder)?.templates);
    let banks = UNUSUAL.iter().map(|name| learn(&folder.join(name))).collect::<Result<Vec<_>>>()?;
    println!("Studio's note_f, then Live's f_100, with no bank, a fitting one and a wrong one");
    print_row("", ["none", "fitting", "wrong"].repeat(2));
    let mut means = [0.0; 6];
    for (index, name) in UNUSUAL.iter().enumerate() {
        let path = folder.join(name).with_extension("flac");
        let labels = read_labels(&path.with_extension("notes.tsv"))?;
        let clip = Clip { path, labels, rate: 1.0, samples: Vec::new() };
        let row = score(&[clip], Recipe::default(), [&banks[index], &banks[(index + 1) % banks.len()]])?;
        means.iter_mut().zip(&row).for_each(|(mean, value)| *mean += value / UNUSUAL.len() as f64);
        print_row(name, row.iter().map(figure));
    }
    print_row("mean", means.iter().map(figure));
    for (name, source) in FAMILIAR {
        for group in corpus::load(&material.join("corpus"), &[name.into()])? {
            let mut recipe = Recipe::default();
            recipe.settings = group.settings;
            let fitting = learn(&material.join("notes").join(source))?;
            print_row(name, score(&group.clips, recipe, [&fitting, &banks[1]])?.iter().map(figure));
        }
    }
    Ok(())
}

fn score(clips: &[Clip], mut recipe: Recipe, banks: [&Templates; 2]) -> Result<Vec<f64>> {
    let mut row = Vec::new();
    for mode in [Mode::Studio, Mode::Live] {
        for bank in [None, Some(banks[0]), Some(banks[1])] {
            (recipe.settings.mode, recipe.templates) = (mode, bank.cloned());
            let transcribe = |clip: &Clip| {
                Ok(recipe.transcribe(&clip.path, |_| {})?.notes.iter().map(Label::from).collect())
            };
            let results = clips.iter().map(transcribe).collect::<Result<Vec<_>>>()?;
            row.push(match mode {
                Mode::Live => corpus::score_live(clips, &results)[1],
                _ => corpus::score_aligned(clips, &results)[0],
            });
        }
    }
    Ok(row)
}
