"""Who made each public dataset, under what licence, and where its files come from."""

from zoo_core import DatasetSpec, Download

_RAW = "https://raw.githubusercontent.com"
_PREPARED = "; glucose prepared by Prioleau, Lu and Cui 2025, doi:10.48550/arXiv.2507.14077"
_GLUCOSE_ML = (
    "Augmented-Health-Lab/Glucose-ML-Project/372876f2fee3eeb28adfdc4cbe47a119b4850c5a/"
    "3_Glucose-ML-collection"
)
_SHANGHAI = "winter141/predictive-model-t2dm/b4aac8e8a7f242c04774838d79b9299b31bd0799/data/Shanghai"


def _cohort(
    name: str,
    code: tuple[str, str, str],
    summary: str,
    credit: str,
    source: str,
    size_mb: float,
    licence: str = "CC BY 4.0",
    copy: bool = True,
    test_only: bool = False,
) -> DatasetSpec:
    """`code` is a module, its loader and its `Files`. `source` is a folder at a pinned commit."""
    module, load, files = code
    return DatasetSpec(
        name=name,
        kind="glucose",
        factory=f"{__package__}.{module}:{load}",
        summary=summary,
        credit=credit,
        licence=licence,
        default_for={"*": 1} if name == "t1d-uom" else {},
        trains_on="open-cgm" if test_only else None,
        marks=None if test_only else f"{__package__}.marks:shipped",
        download=Download(
            url=f"{_RAW}/{source}/",
            fetcher=f"{__package__}.{module}:{files}.fetch",
            size_mb=size_mb,
            copy_by=f"{source.partition('/')[0]} on GitHub" if copy else None,
        ),
    )


def _physionet(database: str, fetcher: str, size_mb: float) -> Download:
    url = f"https://physionet.org/files/{database}/1.0.0/"
    return Download(url=url, fetcher=f"{__package__}.{fetcher}", size_mb=size_mb)


_OPEN = [
    _cohort(
        "t1d-uom",
        ("t1d_uom", "load", "FILES"),
        "People with type 1 diabetes: months of glucose, insulin, meals and activity.",
        "Alsuhaymi et al., T1D-UOM, University of Manchester, doi:10.5281/zenodo.15169263",
        "sharpic/ManchesterCSCoordinatedDiabetesStudy/c4726b26bea2f182e53f5d6501b8cec55296dc93",
        size_mb=26,
        copy=False,
    ),
    _cohort(
        "azt1d",
        ("azt1d", "load", "FILES"),
        "People with type 1 diabetes on automated pumps: weeks of glucose, insulin and meals.",
        "Khamesian, Arefeen, Thompson, Grando and Ghasemzadeh 2025, AZT1D, Mendeley Data, "
        "doi:10.17632/gk9m674wcx.1",
        "iricigor/GlookoDataWebApp/b865a4a2c56885aaf51253465861a372d20fd029/public/demo-data",
        size_mb=1.3,
    ),
    _cohort(
        "brist1d",
        ("glucose_ml", "brist1d", "BRIST1D"),
        "People with type 1 diabetes: months of glucose from three kinds of sensor.",
        "James, Armstrong, O'Kane, Emerson and Abdallah 2025, BrisT1D, University of Bristol, "
        f"doi:10.5523/bris.33z5jc8fa6tob21ptrugzqog08{_PREPARED}",
        f"{_GLUCOSE_ML}/Bris-T1D_Open",
        size_mb=3.7,
    ),
    _cohort(
        "physiocgm",
        ("glucose_ml", "physiocgm", "PHYSIOCGM"),
        "People with type 1 diabetes: months of glucose from a Dexcom G6.",
        f"Quamer et al. 2025, PhysioCGM, figshare, doi:10.6084/m9.figshare.28136294.v1{_PREPARED}",
        f"{_GLUCOSE_ML}/PhysioCGM",
        size_mb=0.9,
        licence="CC0 1.0",
    ),
    _cohort(
        "hall2018",
        ("glucose_ml", "hall2018", "HALL2018"),
        "People without diabetes, with prediabetes or with type 2: about a week of glucose.",
        f"Hall et al. 2018, PLOS Biology, doi:10.1371/journal.pbio.2005143{_PREPARED}",
        f"{_GLUCOSE_ML}/Hall_2018",
        size_mb=0.4,
    ),
    _cohort(
        "nl-adolescents",
        ("nl_adolescents", "load", "FILES"),
        "Dutch adolescents with type 1 diabetes: weeks of glucose, every 15 minutes.",
        "Keuning and ter Hofte 2020, ICT Innovaties Zorg",
        "ictinnovaties-zorg/dataset-diabetes-adolescents-time-series-with-heart-rate/"
        "36379d9397d05bb00ac20cf91a5a2b648fecfafe/data-csv",
        size_mb=4,
        copy=False,
    ),
    *(
        _cohort(
            f"shanghai-t{kind}dm",
            ("shanghai", f"t{kind}dm", f"T{kind}DM"),
            f"People with type {kind} diabetes in Shanghai: up to two weeks of glucose at each "
            "visit, every 15 minutes.",
            f"Zhao et al. 2023, ShanghaiT{kind}DM, doi:10.1038/s41597-023-01940-7",
            f"{_SHANGHAI}/Shanghai_T{kind}DM",
            size_mb=size_mb,
        )
        for kind, size_mb in ((1, 3.4), (2, 9.5))
    ),
    _cohort(
        "big-ideas",
        ("big_ideas", "load", "FILES"),
        "People without diabetes: about eight days of glucose, most with a food log.",
        "Cho, Kim, Bent and Dunn 2023, BIG IDEAs, PhysioNet, doi:10.13026/zthx-5212",
        "lindbergryan04/cgm-time-series-analysis/8c91b4c53d4591a818c20a4225371fb96dcf75fc/data",
        size_mb=2.4,
        licence="ODC-By 1.0",
    ),
]

_UNSEEN = [
    _cohort(
        "colas2019",
        ("glucose_ml", "colas2019", "COLAS2019"),
        "People at risk of type 2 diabetes: two days of glucose from an iPro, whose trace is "
        "worked out afterwards and so is smoother than a live sensor's.",
        "Colás, Vigil, Vargas, Cuesta-Frau and Varela 2019, "
        f"doi:10.1371/journal.pone.0225817{_PREPARED}",
        f"{_GLUCOSE_ML}/Colas_2019",
        size_mb=0.4,
        test_only=True,
    ),
    _cohort(
        "d1namo",
        ("glucose_ml", "d1namo", "D1NAMO"),
        "People with type 1 diabetes: a few days of glucose from an iPro2, whose trace is worked "
        "out afterwards.",
        f"Dubosson et al. 2018, D1NAMO, doi:10.1016/j.imu.2018.09.003{_PREPARED}",
        f"{_GLUCOSE_ML}/D1NAMO",
        size_mb=0.1,
        licence="CC BY-SA 4.0",
        test_only=True,
    ),
    _cohort(
        "hupa",
        ("glucose_ml", "hupa", "HUPA"),
        "People with type 1 diabetes: weeks of glucose every 15 minutes, recovered from an "
        "interpolated copy and not compared with the raw files.",
        f"Hidalgo et al. 2024, HUPA-UCM, doi:10.17632/3hbcscwz44.1{_PREPARED}",
        f"{_GLUCOSE_ML}/HUPA-UCM",
        size_mb=1.5,
        test_only=True,
    ),
    _cohort(
        "mss",
        ("mss", "load", "FILES"),
        "People without diabetes: two weeks of glucose every 15 minutes. Its many readings under "
        "70 mg/dL are probably the sensor's, so it does not suit the tasks on lows.",
        "Phillips, Collet and Naef 2023, doi:10.1016/j.crmeth.2023.100545",
        "naef-lab/MultiSensor/1fe9f1737cf1e3a63963ffe5ae3a9e4ce8c31d8d/data/"
        "Model1%20data%20(food%20and%20glucose)",
        size_mb=2.7,
        licence="Apache-2.0",
        copy=False,
        test_only=True,
    ),
]


def _credits(cohorts: list[DatasetSpec]) -> str:
    return ". ".join(f"{each.name}: {each.credit} ({each.licence})" for each in cohorts)


PUBLIC = [
    *_OPEN,
    DatasetSpec(
        name="open-cgm",
        kind="glucose",
        headline=True,
        default_for={"low-alert": 0},
        factory=f"{__package__}.pool:load",
        summary="Nine open cohorts, with and without diabetes. Each weighs the same, and one "
        "person in five is a stranger, whom no model learns from.",
        credit=_credits(_OPEN),
        licence="Each cohort's own: CC BY 4.0, CC0 1.0 or ODC-By 1.0",
        parts=[each.name for each in _OPEN],
    ),
    *_UNSEEN,
    DatasetSpec(
        name="unseen-cgm",
        kind="glucose",
        factory=f"{__package__}.pool:load",
        summary="Four further cohorts, for testing only. Each weighs the same, everyone is a "
        "stranger, and models learn from open-cgm.",
        credit=_credits(_UNSEEN),
        licence="Each cohort's own: CC BY 4.0, CC BY-SA 4.0 or Apache-2.0",
        parts=[each.name for each in _UNSEEN],
        trains_on="open-cgm",
    ),
    DatasetSpec(
        name="michigan",
        kind="glucose",
        factory="zoo_datasets._public.michigan:load",
        summary="People with type 1 diabetes: a few days of glucose every three months, for "
        "three years.",
        origin="restricted",
        credit="University of Michigan, published with Fox et al. (2018), Deep Multi-Output "
        "Forecasting",
        licence="The University of Michigan's terms",
        download=Download(
            url="https://raw.githubusercontent.com/igfox/multi-output-glucose-forecasting/"
            "27bdfbfa1bbe0816ebcd5808d9bc76dd767d6f61/data/",
            fetcher="zoo_datasets._public.michigan:FILES.fetch",
            size_mb=2.2,
            terms="The data stays the property of the University of Michigan. You may not "
            "redistribute or sell it, or try to identify anyone in it, and you must tell the "
            "university if you find an identifier. These duties pass on if your organisation "
            "changes hands.",
        ),
    ),
    DatasetSpec(
        name="af2017",
        kind="sequences",
        default_for={"classify": 1},
        factory="zoo_datasets._public.af2017:load",
        summary="Thirty-second ECGs of one lead: atrial fibrillation against the rest.",
        credit="Clifford et al., PhysioNet/CinC Challenge 2017",
        licence="ODC-By 1.0",
        download=_physionet("challenge-2017", "af2017:fetch", size_mb=95),
    ),
    DatasetSpec(
        name="mitdb",
        kind="ecg",
        default_for={"brady-warning": 3},
        factory="zoo_datasets._public.physionet:mitdb",
        summary="Half-hour ECGs of 24 adults, with cardiologists' labels of every beat.",
        credit="Moody and Mark, MIT-BIH Arrhythmia Database, PhysioNet",
        licence="ODC-By 1.0",
        download=_physionet("mitdb", "physionet:fetch_mitdb", size_mb=47),
    ),
    DatasetSpec(
        name="ltafdb",
        kind="ecg",
        default_for={"brady-warning": 2},
        factory="zoo_datasets._public.physionet:ltafdb",
        summary="A day of the heartbeats of each of 84 adults with atrial fibrillation.",
        credit="Petrutiu, Sahakian and Swiryn 2007, Long Term AF Database, PhysioNet",
        licence="ODC-By 1.0",
        download=_physionet("ltafdb", "physionet:fetch_ltafdb", size_mb=19),
    ),
    DatasetSpec(
        name="pics",
        kind="ecg",
        default_for={"brady-warning": 1},
        factory="zoo_datasets._public.physionet:pics",
        summary="ECGs of ten preterm infants, 20 to 70 hours each, with onsets of bradycardia.",
        credit="Gee et al., Preterm Infant Cardio-Respiratory Signals Database, PhysioNet",
        licence="ODC-By 1.0",
        download=_physionet("picsdb", "physionet:fetch_pics", size_mb=1400),
    ),
]
