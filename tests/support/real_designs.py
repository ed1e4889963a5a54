"""Real studies of other designs, from the reference folder. Its README credits their sources."""

import numpy as np
import pandas as pd

import brownie_petersen as bp
from support.reference import reference


def gene_tags():
    table = pd.read_csv(reference("sbt-gene-tags") / "GTs.csv")
    keys = {"cohort": table["RelYear"] - table["RelAge"], "release_age": table["RelAge"]}
    return bp.Study(
        keys | {"released": table["Nrel"]},
        keys | {"recapture_time": table["RecYear"], "returned": table["Nmatch"]},
        scanned={"cohort": keys["cohort"], "time": table["RecYear"], "scanned": table["Nsam"]},
        title="Southern bluefin gene tags",
    ), bp.Model(reporting=1)


def mackerel():
    """The rows that its assessment keeps."""
    folder = reference("mackerel")
    steel, rfid = (pd.read_csv(folder / name, sep="\t") for name in ("tag.dat", "tag2.dat"))
    table = pd.concat([steel.query("ReleaseY >= 1980 and RecaptureY <= 2006"), rfid])
    table = table.query(
        "Nscan > 0 and 2 <= ReleaseY - Yearclass <= 12 and ReleaseY < RecaptureY <= 2015"
    )
    names = {"ReleaseY": "release_time", "Yearclass": "cohort", "RecaptureY": "recapture_time"}
    table = table.rename(columns=names).assign(tag_type=table["Type"].map({1: "steel", 2: "RFID"}))
    release, look = ["cohort", "release_time", "tag_type"], ["cohort", "recapture_time", "tag_type"]
    return bp.Study(
        table.groupby(release, as_index=False).agg(released=("R", "first")),
        table[[*release, "recapture_time"]].assign(returned=table["r"]),
        bp.io.read_catch_matrix(folder / "cn.dat"),
        scanned=table.groupby(look, as_index=False)
        .agg(scanned=("Nscan", "first"))
        .rename(columns={"recapture_time": "time"}),
        last_age=11,
        title="North-east Atlantic mackerel",
    ), bp.Model(
        M=0.15,
        F=bp.Separable(plus_age=7),
        reporting=1,
        mixing=1,
        tag_survival=bp.Estimate(by="tag_type"),
        dispersion="estimate",
        catch_cv="estimate",
    )


def atka_mackerel():
    """The returns do not say which fish had two tags, so they are shared as the releases were."""
    lines = [
        line.split("#")[0].split()
        for line in (reference("atka-mackerel") / "Seguam_no_RF.dat").read_text().splitlines()
    ]
    numbers = np.array([float(word) for line in lines for word in line])
    released, (scanned, found, boat, gaps) = numbers[8], numbers[9:49].reshape(4, 10)
    both, one, doubled, lived, died, *seeding = numbers[49:58]
    time = np.floor(np.cumsum(gaps) / 365.25 * 12) / 12
    fishery, shares = np.where(boat == 1, "fishery", "charter"), {1: 1 - doubled, 2: doubled}
    keys = {"release_time": 0, "recapture_time": time, "fishery": fishery}
    return bp.Study(
        [
            {"release_time": 0, "tags": tags, "released": released * share}
            for tags, share in shares.items()
        ],
        pd.concat(
            pd.DataFrame(keys | {"tags": n, "returned": found * share})
            for n, share in shares.items()
        ),
        scanned={"time": time, "fishery": fishery, "scanned": scanned},
        seeding={
            "fishery": ["fishery", "charter"],
            "seeded": seeding[::2],
            "reported": seeding[1::2],
        },
        double_tags={"tags_left": [2, 1], "fish": [both, one], "liberty": 1},
        holding=[{"held": lived + died, "survived": lived}],
        step=1 / 12,
        title="Atka mackerel, Seguam",
    ), bp.Model(M=bp.LogNormal(mean=0.3, sd=0.015), retention="estimate")
