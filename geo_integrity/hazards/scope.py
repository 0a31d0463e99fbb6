"""What to say, in English and Russian, where a method is used beyond the lines that it was written for."""

SCOPE_NOTES = {
    "digs": (
        "The defect growth index (STO Gazprom 2-2.3-095-2007, section 9) is written for regional and branch lines",
        "Показатель роста дефектов (СТО Газпром 2-2.3-095-2007, раздел 9) дан для региональных газопроводов и отводов",
    ),
    "life": (
        "The draft GOST R on design service life covers distribution lines up to 1.2 MPa; this one is above that",
        "Проект ГОСТ Р о сроке службы относится к распределительным газопроводам до 1,2 МПа; здесь давление выше",
    ),
}
